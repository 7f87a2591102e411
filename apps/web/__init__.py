"""The web page and its API. Needs the `web` extra."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.web.server import create_app, serve

__all__ = ["create_app", "serve"]

__getattr__ = lazy_exports(__name__, {"server": ["create_app", "serve"]})
