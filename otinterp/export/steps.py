"""Evenly spaced morphs as files for a sampler, with an SFZ instrument to play them."""

import os
import re
from itertools import pairwise
from numbers import Integral
from pathlib import Path

import numpy as np

from otinterp.audio import Sound, encode
from otinterp.errors import OtinterpError
from otinterp.morph import Morph
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.parallel import Progress, subprogress, unreported

MAX_STEPS = 1000
_WHEEL_POSITIONS = 128
_FIRST_PASS_SHARE = 0.9  # of the progress; the second pass is seldom needed
# SFZ has no quoting: these would start a header, an opcode, a macro, a folder, a generator or a new line.
_SFZ_SYNTAX = re.compile(r'[<>=$#\\*"\x00-\x1f\x7f-\x9f\ud800-\udfff]|[^\S ]|^ ')


def write_steps(
    morph: Morph,
    path: str | os.PathLike[str],
    count: int,
    *,
    sfz: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Render `count` evenly spaced morphs, from the source to the target, into numbered files.

    All the files appear, or none. If any step peaks past full scale, all are turned down by one gain, with
    a warning, so that their relative levels are kept.

    Args:
        morph: The solved pair.
        path: The pattern for the names: `pad.wav` gives `pad-01.wav`, `pad-02.wav` and so on.
        count: The number of steps, from 2 to 1000, or to 128 with `sfz`.
        sfz: Whether to add `pad.sfz`, an instrument whose modulation wheel moves through the steps.
        progress: Is called with the fraction done, and cancels by raising.

    Returns:
        The paths written, in order, with the SFZ file last.

    Example:
        >>> morph = Morph("assets/piano.flac", "assets/guitar.flac")
        >>> [path.name for path in write_steps(morph, "pad.wav", 2, sfz=True)]
        ['pad-01.wav', 'pad-02.wav', 'pad.sfz']
    """
    paths = step_paths(Path(path), count, sfz=sfz)
    with AtomicWriter() as writer:
        full_scale, correlation = _render_steps(morph, paths[:count], writer, progress or unreported)
        if sfz:
            text = _instrument(paths[:count], coherent=correlation > 0.5)
            writer.temporary(paths[-1]).write_text(text, encoding="utf-8")
    encode.warn_if_turned_down(full_scale, "every step was")
    return paths


def _render_steps(
    morph: Morph, paths: list[Path], writer: AtomicWriter, progress: Progress
) -> tuple[float, float]:
    """Write the steps at one gain. Returns its reciprocal, and the mean correlation of neighbouring steps.

    Only two steps are in memory at a time, so those written before the highest peak are rendered again.
    """
    count = len(paths)

    def write(index: int, full_scale: float, report: Progress) -> tuple[Sound, float]:
        sound = morph.render(index / (count - 1), progress=report)
        full_scale = encode.write(sound.samples, sound.rate, writer.temporary(paths[index]), full_scale)
        report(1.0)
        return sound, full_scale

    full_scale, loudest, previous, correlations = 1.0, 0, None, []
    for index, (start, stop) in enumerate(pairwise(np.linspace(0, _FIRST_PASS_SHARE, count + 1).tolist())):
        sound, needed = write(index, full_scale, subprogress(progress, start, stop))
        if needed > full_scale:
            full_scale, loudest = needed, index
        if previous:
            correlations.append(_correlation(previous, sound))
        previous = sound
    for index, (start, stop) in enumerate(pairwise(np.linspace(_FIRST_PASS_SHARE, 1, loudest + 1).tolist())):
        write(index, full_scale, subprogress(progress, start, stop))
    progress(1.0)
    return full_scale, float(np.mean(correlations))


def step_paths(path: Path, count: int, *, sfz: bool = False) -> list[Path]:
    """List the files that `write_steps` would write. With `sfz`, SFZ syntax in the name becomes `_`.

    Example:
        >>> [path.name for path in step_paths(Path("a=b.flac"), 2, sfz=True)]
        ['a_b-01.flac', 'a_b-02.flac', 'a_b.sfz']
    """
    limit, reason = (_WHEEL_POSITIONS, ", the positions of an SFZ's wheel") if sfz else (MAX_STEPS, "")
    if not isinstance(count, Integral) or not 2 <= count <= limit:
        raise OtinterpError(f"steps must be a whole number from 2 to {limit}{reason}, not {count!r}")
    encode.check_format(path)
    stem = _SFZ_SYNTAX.sub("_", path.stem) if sfz else path.stem
    digits = max(2, len(str(count)))
    names = [f"{stem}-{number:0{digits}}{path.suffix}" for number in range(1, count + 1)]
    return [path.with_name(name) for name in names + [f"{stem}.sfz"] * sfz]


def _correlation(first: Sound, second: Sound) -> float:
    frames = min(len(first.samples), len(second.samples))
    a, b = first.samples[:frames], second.samples[:frames]
    return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b) or 1))


def _instrument(steps: list[Path], coherent: bool) -> str:
    """Return the text of an SFZ in which every step plays at once, and the wheel cross-fades between them.

    The level stays even if neighbours with like waveforms fade at equal gain, and others at equal power.
    """
    wheel = np.linspace(0, _WHEEL_POSITIONS - 1, len(steps)).round().astype(int)
    lines = [
        "// The modulation wheel (CC 1) morphs from the source to the target. Middle C plays as rendered.",
        f"<group> pitch_keycenter=60 ampeg_release=0.1 xf_cccurve={'gain' if coherent else 'power'}",
    ]
    for index, step in enumerate(steps):
        region = "<region>"
        if index > 0:
            region += f" xfin_locc1={wheel[index - 1]} xfin_hicc1={wheel[index]}"
        if index < len(steps) - 1:
            region += f" xfout_locc1={wheel[index]} xfout_hicc1={wheel[index + 1]}"
        lines.append(f"{region} sample={step.name}")  # last, since a name with spaces runs to the line's end
    return "\n".join(lines) + "\n"
