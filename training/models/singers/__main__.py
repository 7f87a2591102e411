from training.models.singers.recipe import main

if __name__ == "__main__":
    main()
