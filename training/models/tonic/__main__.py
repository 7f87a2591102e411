from training.models.tonic.recipe import main

if __name__ == "__main__":
    main()
