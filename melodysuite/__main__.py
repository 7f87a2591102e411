from melodysuite.apps.cli.launch import main

if __name__ == "__main__":
    main()
