"""What the commands that write sounds do before and while they write."""

import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from otinterp.cli.terminal import progress_bar, say
from otinterp.errors import OtinterpError
from otinterp.modes import AUTO
from otinterp.runtime.atomic import check_writable
from otinterp.runtime.parallel import Progress
from otinterp.solved import Solved


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    for output in outputs:
        if any(_same_file(output, path) for path in inputs):
            raise OtinterpError(f"cannot write {output}: it is one of the inputs")
        check_writable(output)


def say_reason(solved: Solved) -> None:
    """Say which mode and fit were chosen, and why, if either was left to `auto`."""
    if AUTO in (solved.settings.mode, solved.settings.fit):
        say(solved.reason)


@contextmanager
def writing() -> Iterator[Progress]:
    """Show a progress bar, and then any warnings. `kill` acts like Ctrl-C, which deletes unfinished files."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(record=True) as caught, progress_bar("Rendering") as progress:
            yield progress
    finally:
        signal.signal(signal.SIGTERM, previous)
    for warning in caught:
        say(f"warning: {warning.message}")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
