"""Shipped weights and their loader. Models are ONNX graphs or plain arrays, never pickles."""

from melodysuite.models.loader import ModelFileError, load_arrays, onnx_session, save_arrays, shipped

__all__ = ["ModelFileError", "load_arrays", "onnx_session", "save_arrays", "shipped"]
