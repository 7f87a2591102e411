"""Material for the transcription models and their benchmarks."""
