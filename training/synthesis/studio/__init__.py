"""What a studio does to a voice today: pitch correction, vocoders, doubling, harmonies and compression."""
