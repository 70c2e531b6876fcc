"""Messages and progress bars, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event
from tqdm import tqdm

from otinterp.runtime.parallel import Progress

_BAR_DELAY_SECONDS = 0.5  # quicker work shows no bar


def say(message: str) -> None:
    """Print one line of `printable` text."""
    print("otinterp:", printable(message), file=sys.stderr)


def printable(text: str) -> str:
    """Escape line breaks and a terminal's control codes, which a file's name may hold."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a `Progress` that draws a bar, only on a terminal, and erases it afterwards."""
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    bar = tqdm(
        desc=title,
        total=1,
        bar_format=layout,
        delay=_BAR_DELAY_SECONDS,
        miniters=0,
        leave=False,
        disable=None,
    )
    with bar, event.install_listener("numba:compile", _CompileNotice(bar)):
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
