"""The `otinterp` command. Whatever goes wrong costs one line on standard error, and leaves no file behind."""

import argparse
import inspect
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from numba.core import event
from tqdm import tqdm

from otinterp.audio import load
from otinterp.audio.encode import check_format
from otinterp.errors import OtinterpError
from otinterp.export.steps import step_paths, write_steps
from otinterp.interpolation.fit import FITS
from otinterp.modes import MODES
from otinterp.morph import Morph
from otinterp.runtime.atomic import check_writable
from otinterp.runtime.parallel import Progress
from otinterp.transport import METHODS

_MORPH_OPTIONS: dict[str, dict] = {
    "beta": {"type": float, "help": "the price of fading energy instead of moving it; inf for exact OT"},
    "p": {"type": float, "help": "the most frames that energy may move in time, or inf"},
    "mode": {"choices": list(MODES), "help": "what moves"},
    "fit": {"choices": FITS, "help": "what to do when the lengths differ"},
    "method": {"choices": METHODS, "help": "the solver; mm and emd need --mode paper"},
    "tolerance": {"type": float, "help": "the relative gap to the optimum at which a solve stops"},
    "rate": {"type": int, "help": "the sample rate (default: the higher of the two)"},
    "n_fft": {"type": int, "help": "the window in samples (default: about 40 ms)"},
}
_BAR_DELAY = 0.5  # seconds; quicker work shows no bar


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except OtinterpError as error:
        _say(f"error: {error}")
        return 1
    except MemoryError:
        _say("error: out of memory; choose shorter regions or a lower --rate")
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 0


def _render(options: argparse.Namespace) -> None:
    _check_request(options)
    source = load(options.source, **options.source_region)
    target = load(options.target, **options.target_region)
    settings = {name: getattr(options, name) for name in _MORPH_OPTIONS}
    with _progress_bar("Solving") as progress:
        morph = Morph(source, target, **settings, progress=progress)
    del source, target  # the morph has its own copies
    with (
        warnings.catch_warnings(record=True) as caught,  # to be told after the bar has gone
        _progress_bar("Rendering") as progress,
        _terminating_as_interrupt(),
    ):
        if options.steps is None:
            morph.render(options.alpha, progress=progress).save(options.output)
        else:
            write_steps(morph, options.output, options.steps, sfz=options.sfz, progress=progress)
    for warning in caught:
        _say(f"warning: {warning.message}")
    if morph.plan and not morph.plan.converged:
        _say(
            f"warning: the solve stopped within {100 * morph.plan.gap:.3g}% of the optimum, "
            f"short of its tolerance of {100 * options.tolerance:.3g}%"
        )


def _check_request(options: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail only after the solve."""
    if options.sfz and options.steps is None:
        raise OtinterpError("--sfz needs --steps")
    if options.mode == "paper" and isinstance(options.alpha, list):
        raise OtinterpError("--mode paper takes one number for --alpha, not a curve")
    check_format(options.output)
    outputs = [options.output]
    if options.steps is not None:
        outputs = step_paths(options.output, options.steps, sfz=options.sfz)
    for output in outputs:
        if any(_same_file(output, path) for path in (options.source, options.target)):
            raise OtinterpError(f"cannot write {output}: it is one of the inputs")
        check_writable(output)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _serve(options: argparse.Namespace) -> None:
    if options.host:
        os.environ["GRADIO_SERVER_NAME"] = options.host
    if options.port:  # that port or none: Gradio would try the next hundred
        os.environ.update(GRADIO_SERVER_PORT=str(options.port), GRADIO_NUM_PORTS="1")
    from otinterp.web import serve  # Gradio takes seconds to load, and reads those variables as it does

    serve()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say(f"error: {message}")
        sys.exit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="otinterp", description="Morph one sound into another by optimal transport.")
    commands = parser.add_subparsers(required=True)

    render = commands.add_parser("render", help="morph two files into a third")
    render.set_defaults(run=_render)
    render.add_argument("source", type=Path, help="the sound at alpha 0")
    render.add_argument("target", type=Path, help="the sound at alpha 1")
    render.add_argument("-o", "--output", type=Path, required=True, help=".wav, .flac, .aiff, .ogg or .mp3")
    amount = render.add_mutually_exclusive_group()
    amount.add_argument(
        "--alpha", type=_alpha, default=0.5, help="from 0 to 1, or a curve such as 0,1,0.5 (default: 0.5)"
    )
    amount.add_argument("--steps", type=int, metavar="N", help="write N evenly spaced morphs, numbered")
    render.add_argument("--sfz", action="store_true", help="with --steps, also write an SFZ instrument")
    for name, details in _MORPH_OPTIONS.items():
        default = inspect.signature(Morph).parameters[name].default
        action = render.add_argument(f"--{name.replace('_', '-')}", default=default, **details)
        action.help = details["help"] + ("" if default is None else f" (default: {default})")
    for end in ("source", "target"):
        about = f"use only these seconds of the {end}; either end may be left out"
        render.add_argument(f"--{end}-region", type=_region, default={}, metavar="START:STOP", help=about)

    serve = commands.add_parser("serve", help="serve the page")
    serve.set_defaults(run=_serve)
    serve.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    serve.add_argument("--port", type=_port, help="the port (default: the first free one from 7860)")
    return parser


def _alpha(text: str) -> float | list[float]:
    with suppress(ValueError):
        values = [float(value) for value in text.split(",")]
        if all(0 <= value <= 1 for value in values):
            return values if len(set(values)) > 1 else values[0]
    raise argparse.ArgumentTypeError(f"expected numbers from 0 to 1, such as 0.5 or 0,1,0.5, not {text!r}")


def _region(text: str) -> dict[str, float]:
    with suppress(ValueError):
        ends = zip(("start", "stop"), text.split(":"), strict=True)
        return {name: float(seconds) for name, seconds in ends if seconds}
    raise argparse.ArgumentTypeError(f"expected START:STOP in seconds, such as 30:42.5, not {text!r}")


def _port(text: str) -> int:
    if text.isdecimal() and 1 <= int(text) <= 65535:
        return int(text)
    raise argparse.ArgumentTypeError(f"expected a number from 1 to 65535, not {text!r}")


def _say(message: str) -> None:
    """One line, even if a file's name holds a line break or a terminal's control codes."""
    print("otinterp:", "".join(c if c.isprintable() else repr(c)[1:-1] for c in message), file=sys.stderr)


@contextmanager
def _terminating_as_interrupt() -> Iterator[None]:
    """So that `kill`, like Ctrl-C, deletes unfinished files."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _progress_bar(title: str) -> Iterator[Progress]:
    """A bar that shows only on a terminal, and vanishes afterwards."""
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    with (
        tqdm(
            desc=title, total=1, bar_format=layout, delay=_BAR_DELAY, miniters=0, leave=False, disable=None
        ) as bar,
        event.install_listener("numba:compile", _CompileNotice(bar)),
    ):
        yield lambda fraction: bar.update(fraction - bar.n)


class _CompileNotice(event.Listener):
    """Explains why the first run stands still."""

    def __init__(self, bar: tqdm) -> None:
        self._bar = bar

    def on_start(self, _: event.Event) -> None:
        self._bar.set_postfix_str("compiling, on the first run only", refresh=False)
        self._bar.update(0)

    def on_end(self, _: event.Event) -> None:
        self._bar.set_postfix_str("", refresh=False)
