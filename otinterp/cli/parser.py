"""The commands and their options."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

from otinterp import __version__
from otinterp.audio.encode import BITS
from otinterp.cli import blend, values
from otinterp.cli.learned import define_learned
from otinterp.cli.render import render
from otinterp.cli.search import define_search
from otinterp.cli.serve import serve
from otinterp.cli.terminal import say
from otinterp.interpolation.fit import FITS
from otinterp.modes import AUTO, MODES
from otinterp.settings import Settings
from otinterp.transport import METHODS

# One for each field of `Settings`, which has the defaults.
_SETTING_OPTIONS: dict[str, dict] = {
    "beta": {
        "type": values.number,
        "help": "the price of fading energy instead of moving it; inf for exact OT",
    },
    "p": {"type": values.number, "help": "the most frames that energy may move in time, or inf"},
    "mode": {"choices": [AUTO, *MODES], "help": "what moves"},
    "fit": {"choices": [AUTO, *FITS], "help": "what to do when the lengths differ"},
    "method": {"choices": METHODS, "help": "the solver; mm and emd need --mode paper"},
    "tolerance": {"type": values.number, "help": "the relative gap to the optimum at which a solve stops"},
    "rate": {"type": values.integer, "help": "the sample rate in hertz (default: the higher of the two)"},
    "n_fft": {"type": values.integer, "help": "the window in samples (default: about 40 ms)"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message}")
        sys.exit(2)


def make_parser(**render_defaults: object) -> argparse.ArgumentParser:
    """Build the parser. Each command sets `run` to the function that carries it out."""
    parser = _Parser(prog="otinterp", description="Morph one sound into another by optimal transport.")
    parser.add_argument("--version", action="version", version=f"otinterp {__version__}")
    commands = parser.add_subparsers(required=True)
    render_parser = commands.add_parser("render", help="morph two files into a third, or render a project")
    _define_render(render_parser)
    render_parser.set_defaults(**render_defaults)
    _define_blend(commands.add_parser("blend", help="blend 2 to 8 files by weights"))
    _define_serve(commands.add_parser("serve", help="serve the page"))
    define_search(commands)
    define_learned(commands.add_parser)
    return parser


def _define_render(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=render)
    parser.add_argument("source", type=Path, help="the sound at alpha 0, or a project file")
    parser.add_argument("target", type=Path, nargs="?", help="the sound at alpha 1")
    parser.add_argument("-o", "--output", type=Path, required=True, help=".wav, .flac, .aiff, .ogg or .mp3")
    amount = parser.add_mutually_exclusive_group()
    about = "from 0 to 1, or a curve such as 0,1,0.5 (default: %(default)s)"
    amount.add_argument("--alpha", type=values.curve, default=0.5, help=about)
    about = "write N evenly spaced morphs, numbered"
    amount.add_argument("--steps", type=values.integer, metavar="N", help=about)
    about = "write N single cycles, from the source to the target, for Serum, Vital or Surge"
    amount.add_argument("--wavetable", type=values.integer, metavar="N", help=about)
    for name, moved in (
        ("pitch", "the notes"),
        ("timbre", "tone colour and level"),
        ("timing", "the rhythm"),
    ):
        about = f"like --alpha, for {moved} alone; needs --mode auto or layers (default: as --alpha)"
        parser.add_argument(f"--{name}", type=values.curve, help=about)
    parser.add_argument("--sfz", action="store_true", help="with --steps, also write an SFZ instrument")
    about = "with --steps, the MIDI key that plays them untransposed, or SOURCE:TARGET (default: measured)"
    parser.add_argument("--root", type=values.root, metavar="KEY", help=about)
    _define_common(parser, _SETTING_OPTIONS, Settings())
    for name in ("source", "target"):
        about = f"use only these seconds of the {name}; either end may be left out"
        parser.add_argument(
            f"--{name}-region", type=values.region, default={}, metavar="START:STOP", help=about
        )


def _define_blend(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=blend.blend)
    parser.add_argument("sounds", type=Path, nargs="+", metavar="sound", help="2 to 8 files, in any order")
    parser.add_argument("-o", "--output", type=Path, required=True, help=".wav, .flac, .aiff, .ogg or .mp3")
    about = "one for each sound, such as 2 1 1; repeat the option for a path over time (default: equal)"
    parser.add_argument("--weights", type=values.numbers, nargs="+", action="append", metavar="W", help=about)
    _define_common(parser, blend.SETTINGS, Settings(fit=AUTO))


def _define_common(parser: argparse.ArgumentParser, settings: Iterable[str], defaults: Settings) -> None:
    """Add the output's length and depth, and these settings."""
    about = "the output's length, with the pitch unchanged"
    parser.add_argument("--duration", type=values.duration, metavar="SECONDS", help=about)
    about = "16 is dithered, and 32 is float (default: 24)"
    parser.add_argument("--bits", type=values.integer, choices=BITS, help=about)
    for name in settings:
        details, default = _SETTING_OPTIONS[name], getattr(defaults, name)
        action = parser.add_argument(f"--{name.replace('_', '-')}", default=default, **details)
        action.help = details["help"] + ("" if default is None else f" (default: {default})")


def _define_serve(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=serve)
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=values.port, help="the port (default: the first free one from 7860)")
    about = "a folder of sounds that visitors may search, hear and load (default: the examples)"
    parser.add_argument("--library", metavar="FOLDER", help=about)
    for name in ("notes", "transfer"):
        about = f"a file from train-{name}, for the {name.title()} tab (default: otinterp's own)"
        parser.add_argument(f"--{name}-model", metavar="FILE", help=about)
