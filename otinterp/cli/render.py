"""`otinterp render`: morph two files into a third, or into a set of steps."""

import argparse
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path

from otinterp.audio import load
from otinterp.audio.encode import check_format
from otinterp.audio.wav_chunks import read_root_key
from otinterp.cli.terminal import progress_bar, say
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.steps import step_paths, write_steps
from otinterp.morph import Morph
from otinterp.runtime.atomic import check_writable
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings


def render(options: argparse.Namespace) -> None:
    """Load, solve, render and write. Whatever can be refused is refused before the solve."""
    settings = Settings(**{field.name: getattr(options, field.name) for field in fields(Settings)})
    if isinstance(options.alpha, list) and not settings.capabilities.supports_curves:
        raise OtinterpError(f"--mode {settings.mode} takes one number for --alpha, not a curve")
    _check_outputs(options)
    source = load(options.source, **options.source_region)
    target = load(options.target, **options.target_region)
    with progress_bar("Solving") as progress:
        morph = Morph(source, target, **asdict(settings), progress=progress)
    del source, target  # the morph has its own copies
    with (
        warnings.catch_warnings(record=True) as caught,  # to be told after the bar has gone
        progress_bar("Rendering") as progress,
        _terminating_as_interrupt(),
    ):
        _write(morph, options, progress)
    for warning in caught:
        say(f"warning: {warning.message}")
    if morph.plan and not morph.plan.converged:
        say(
            f"warning: the solve stopped within {100 * morph.plan.gap:.3g}% of the optimum, "
            f"short of its tolerance of {100 * settings.tolerance:.3g}%"
        )


def _write(morph: Morph, options: argparse.Namespace, progress: Progress) -> None:
    if options.steps is None:
        comment = settings_comment(morph.settings, alpha=options.alpha)
        morph.render(options.alpha, progress=progress).save(
            options.output, bits=options.bits, comment=comment
        )
    else:
        write_steps(
            morph,
            options.output,
            options.steps,
            sfz=options.sfz,
            bits=options.bits,
            root=options.root,
            stated_roots=(read_root_key(options.source), read_root_key(options.target)),
            progress=progress,
        )


def _check_outputs(options: argparse.Namespace) -> None:
    for name in ("sfz", "root"):
        if getattr(options, name) and options.steps is None:
            raise OtinterpError(f"--{name} needs --steps")
    check_format(options.output, options.bits)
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


@contextmanager
def _terminating_as_interrupt() -> Iterator[None]:
    """Make `kill` act like Ctrl-C, so that it too deletes unfinished files."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
