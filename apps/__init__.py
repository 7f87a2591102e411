"""The applications, one package each, and the command line and web page that present them."""
