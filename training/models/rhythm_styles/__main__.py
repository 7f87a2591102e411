from training.models.rhythm_styles.recipe import main

if __name__ == "__main__":
    main()
