"""`otinterp serve`: serve the page."""

import argparse
import os

from otinterp.search.update import checked_folder


def serve(options: argparse.Namespace) -> None:
    """Pass the options on through environment variables, and serve until interrupted."""
    if options.host:
        os.environ["GRADIO_SERVER_NAME"] = options.host
    if options.port:  # that port or none: Gradio would try the next hundred
        os.environ.update(GRADIO_SERVER_PORT=str(options.port), GRADIO_NUM_PORTS="1")
    if options.library is not None:
        os.environ["OTINTERP_LIBRARY"] = str(checked_folder(options.library))
    if options.notes_model:
        os.environ["OTINTERP_NOTES_MODEL"] = options.notes_model
    if options.transfer_model:
        os.environ["OTINTERP_TRANSFER_MODEL"] = options.transfer_model
    from otinterp.web import serve as serve_page  # Gradio is slow to load, and reads those variables then

    serve_page()
