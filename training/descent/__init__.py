"""Gradient descent as both networks use it."""
