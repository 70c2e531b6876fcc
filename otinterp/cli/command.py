"""The entry point. Whatever goes wrong costs one line on standard error, and leaves no file behind."""

import argparse
from collections.abc import Sequence

from otinterp.cli.parser import make_parser
from otinterp.cli.project import with_project
from otinterp.cli.render import render
from otinterp.cli.terminal import say
from otinterp.errors import OtinterpError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `otinterp` command with `arguments`, by default those of `sys.argv`.

    Returns:
        The exit status: 0 when done, 1 for a refused file or setting, and 130 when interrupted.

    Raises:
        SystemExit: With 2 if the arguments cannot be parsed, or with 0 after `--help` or `--version`.

    Example:
        >>> main(["render", "assets/piano.flac", "assets/guitar.flac", "-o", "half.wav"])
        0
    """

    def parse(**render_defaults: object) -> argparse.Namespace:
        return make_parser(**render_defaults).parse_args(arguments)

    options = parse()
    try:
        if options.run is render and options.target is None:
            options = with_project(options.source, parse)
        options.run(options)
    except OtinterpError as error:
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: out of memory; choose shorter regions or a lower --rate")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    return 0
