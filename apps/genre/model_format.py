"""How a genre model is stored. It is apart from the model so that naming the file loads nothing."""

MODEL_FILE = "genre.npz"
KIND, FORMAT_VERSION = "genre", 1
