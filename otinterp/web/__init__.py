"""The page and its server."""

from otinterp.web.environment import without_proxies

with without_proxies():  # importing Gradio creates HTTP clients, which fails if a SOCKS proxy is set
    from otinterp.web.server import serve

__all__ = ["serve"]
