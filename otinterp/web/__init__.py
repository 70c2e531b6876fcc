"""The page and its server."""

from otinterp.web.server import serve

__all__ = ["serve"]
