"""Speech models that a user names, run by onnxruntime from their published weights."""
