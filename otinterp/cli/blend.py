"""`otinterp blend`: blend 2 to 8 files by weights."""

import argparse
from itertools import chain

from otinterp.audio.encode import check_format
from otinterp.blend import MAX_SOUNDS, Blend, checked_weights
from otinterp.cli.outputs import check_outputs, say_reason, writing
from otinterp.cli.terminal import progress_bar
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment

SETTINGS = ("beta", "p", "fit", "rate", "n_fft")
"""Those that `Blend` takes."""


def blend(options: argparse.Namespace) -> None:
    """Load, solve, render and write. Whatever can be refused is refused before the solve."""
    count = len(options.sounds)
    if not 2 <= count <= MAX_SOUNDS:
        raise OtinterpError(f"a blend takes 2 to {MAX_SOUNDS} files, not {count}")
    path = [list(chain(*words)) for words in options.weights or [[[1.0] * count]]]
    for row in path:
        checked_weights(row, count)
    check_format(options.output, options.bits)
    check_outputs([options.output], options.sounds)
    settings = {name: getattr(options, name) for name in SETTINGS}
    with progress_bar("Solving") as progress:
        solved = Blend(options.sounds, **settings, progress=progress)
    say_reason(solved)
    weights = path if len(path) > 1 else path[0]
    comment = settings_comment(solved.settings, weights=weights, duration=options.duration)
    with writing() as progress:
        sound = solved.render(weights, duration=options.duration, progress=progress)
        sound.save(options.output, bits=options.bits, comment=comment)
