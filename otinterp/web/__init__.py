"""The page and its server."""

from otinterp.web.precompiler import Precompiler

__all__ = ["serve"]


def serve() -> None:
    """Serve the page until interrupted, and then delete the visitors' files.

    It listens on 127.0.0.1:7860, unless `GRADIO_SERVER_NAME` or `GRADIO_SERVER_PORT` says otherwise.
    `app.py` is an example of its use.

    Raises:
        OtinterpError: If the address or port cannot be used.
    """
    with Precompiler() as precompiler:
        from otinterp.web.server import run  # the kernels compile while Gradio is imported

        run(precompiler)
