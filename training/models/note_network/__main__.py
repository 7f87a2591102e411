from training.models.note_network.recipe import main

if __name__ == "__main__":
    main()
