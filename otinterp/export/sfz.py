"""An SFZ instrument whose modulation wheel cross-fades through a morph's steps."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from otinterp.audio import Sound

# A region that the wheel has silenced still takes a voice, and sfizz has 64. This many leave eight keys.
_MAX_REGIONS = 8
_WHEEL_TOP = 127
_MIN_COHERENCE = 0.5
# SFZ has no quoting: these would start a header, an opcode, a macro, a folder, a generator or a new line.
_SYNTAX = re.compile(r'[<>=$#\\*"\x00-\x1f\x7f-\x9f\ud800-\udfff]|[^\S ]|^ ')


class Region(NamedTuple):
    """One step, as the instrument plays it."""

    sample: str  # the file's name
    alpha: float
    root_key: float  # a fractional MIDI key
    loop: slice | None  # in frames
    opening: Sound  # enough of the sample to compare its waveform with its neighbours'


def safe_name(name: str) -> str:
    """Return a file's name with `_` in place of each character that an SFZ would take for syntax."""
    return _SYNTAX.sub("_", name)


def mapped_steps(count: int) -> list[int]:
    """Return the indices of the steps that become regions: all, or eight from the first to the last."""
    return np.linspace(0, count - 1, min(count, _MAX_REGIONS)).round().astype(int).tolist()


def instrument(regions: list[Region], comment: str) -> str:
    """Return the SFZ's text. Each key starts every region, so the wheel morphs a key that is held.

    The level stays even if neighbours with like waveforms fade at equal gain, and others at equal power.
    """
    wheel = [round(_WHEEL_TOP * region.alpha) for region in regions]
    is_coherent = np.mean([_correlation(*pair) for pair in pairwise(regions)]) > _MIN_COHERENCE
    lines = [
        "// The modulation wheel (CC 1) morphs from the source to the target.",
        f"// {comment}",
        "<control> hint_ram_based=1",  # samples that are streamed from disk drop out on a busy machine
        f"<group> ampeg_release=0.1 xf_cccurve={'gain' if is_coherent else 'power'}",
    ]
    for index, region in enumerate(regions):
        key = round(region.root_key)
        line = f"<region> pitch_keycenter={key} tune={round(100 * (key - region.root_key))}"
        if index > 0:
            line += f" xfin_locc1={wheel[index - 1]} xfin_hicc1={wheel[index]}"
        if index < len(regions) - 1:
            line += f" xfout_locc1={wheel[index]} xfout_hicc1={wheel[index + 1]}"
        if region.loop is None:
            line += " loop_mode=no_loop"
        else:
            line += (
                f" loop_mode=loop_continuous loop_start={region.loop.start} loop_end={region.loop.stop - 1}"
            )
        # The sample comes last, since a name with spaces runs to the line's end.
        lines.append(f"{line} sample={region.sample}")
    return "\n".join(lines) + "\n"


def _correlation(first: Region, second: Region) -> float:
    """The correlation of two regions' waveforms when one key plays both."""
    own, other = (region.opening.samples.sum(axis=1, dtype=float) for region in (first, second))
    speed = 2 ** ((first.root_key - second.root_key) / 12)
    other = np.interp(np.arange(len(own)) * speed, np.arange(len(other)), other, right=0)
    return float(own @ other / (np.linalg.norm(own) * np.linalg.norm(other) or 1))
