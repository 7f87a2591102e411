"""The web page and its server, on loopback and in Chromium."""
