"""The small model of speech sounds that aligns lyrics."""
