from training.models.vocals.recipe import main

if __name__ == "__main__":
    main()
