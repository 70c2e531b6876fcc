"""Evenly spaced morphs as files for a sampler, with an SFZ instrument to play them."""

import os
import re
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
    """Write `count` morphs, from the source to the target, and return their paths. All appear, or none.

    `pad.wav` gives `pad-01.wav`, `pad-02.wav` and so on. With `sfz` they are followed by `pad.sfz`,
    an instrument whose modulation wheel moves through them.
    """
    paths = step_paths(Path(path), count, sfz=sfz)
    likeness, previous = [], None
    with AtomicWriter() as writer:
        for index, step in enumerate(paths[:count]):
            report = subprogress(progress or unreported, index / count, (index + 1) / count)
            sound = morph.render(index / (count - 1), progress=report)
            encode.write(sound.samples, sound.rate, writer.temporary(step))
            report(1.0)
            if sfz and previous:
                likeness.append(_correlation(previous, sound))
            previous = sound
        if sfz:
            text = _instrument(paths[:count], coherent=bool(np.mean(likeness) > 0.5))
            writer.temporary(paths[-1]).write_text(text, encoding="utf-8")
    return paths


def step_paths(path: Path, count: int, *, sfz: bool = False) -> list[Path]:
    """The files that `write_steps` would write. With `sfz`, what an SFZ cannot hold in a name becomes `_`."""
    most, reason = (_WHEEL_POSITIONS, ", the positions of an SFZ's wheel") if sfz else (MAX_STEPS, "")
    if not isinstance(count, Integral) or not 2 <= count <= most:
        raise OtinterpError(f"steps must be a whole number from 2 to {most}{reason}, not {count!r}")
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
    """Every step plays at once, and the wheel cross-fades between neighbours.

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
