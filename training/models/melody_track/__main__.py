from training.models.melody_track.recipe import main

if __name__ == "__main__":
    main()
