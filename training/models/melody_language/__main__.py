from training.models.melody_language.recipe import main

if __name__ == "__main__":
    main()
