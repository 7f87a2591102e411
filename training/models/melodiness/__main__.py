from training.models.melodiness.recipe import main

if __name__ == "__main__":
    main()
