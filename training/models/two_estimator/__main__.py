from training.models.two_estimator.recipe import main

if __name__ == "__main__":
    main()
