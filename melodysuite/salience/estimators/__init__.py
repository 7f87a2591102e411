"""The two estimators of the singing voice's pitch (Sutton 2006, chapter 3)."""
