"""The `otinterp` command."""

from otinterp.cli.command import main

__all__ = ["main"]
