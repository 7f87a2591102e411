"""Finding inputs, naming outputs, and the text formats that are read and written."""
