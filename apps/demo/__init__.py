"""A small library of public-domain tunes, rendered on the spot."""

from melodysuite.apps.demo.folder import Demo, make_demo

__all__ = ["Demo", "make_demo"]
