"""Evenly spaced morphs as files for a sampler, with an SFZ instrument to play them."""

import os
from collections.abc import Callable
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import Unpack

import numpy as np

from otinterp.analysis.root_key import find_root_key
from otinterp.audio import Sound, encode, resample
from otinterp.audio.wav_chunks import add_sampler_chunk
from otinterp.dsp.sustain_loop import close_sustain_loop, find_sustain_loop
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.root_keys import Root, checked_root, consistent_root_keys
from otinterp.export.sfz import Region, instrument, mapped_steps, safe_name
from otinterp.morph import Morph, SeparateAmounts
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.parallel import Progress, subprogress, unreported

MAX_STEPS = 1000
_FIRST_PASS_SHARE = 0.9  # of the progress; the second pass is seldom needed
_OPENING_SECONDS = 2


def write_steps(
    morph: Morph,
    path: str | os.PathLike[str],
    count: int,
    *,
    sfz: bool = False,
    bits: int | None = None,
    root: Root | None = None,
    stated_roots: tuple[float | None, float | None] = (None, None),
    progress: Progress | None = None,
    **amounts: Unpack[SeparateAmounts],
) -> list[Path]:
    """Render `count` evenly spaced morphs, from the source to the target, into numbered files.

    All the files appear, or none. If any step peaks past full scale, all are turned down by one gain, with
    a warning, so that their relative levels are kept. A WAV states its root key and loop in a `smpl` chunk.

    Args:
        morph: The solved pair.
        path: The pattern for the names: `pad.wav` gives `pad-01.wav`, `pad-02.wav` and so on.
        count: The number of steps, from 2 to 1000.
        sfz: Whether to give each sustained step a seamless loop, and add `pad.sfz`, an instrument whose
            modulation wheel moves through the steps.
        bits: As for `Sound.save`.
        root: The MIDI key at which the steps play untransposed, or the first step's and the last's.
            By default each step's own pitch is measured.
        stated_roots: The root keys that the source's and the target's files state, as from `read_root_key`.
            Each is used if the measurement agrees with it.
        progress: Is called with the fraction done, and cancels by raising.
        amounts: `pitch`, `timbre`, `timing` and `duration`, as for `Morph.render`, for every step.

    Returns:
        The paths written, in order, with the SFZ file last.

    Example:
        >>> morph = Morph("assets/piano.flac", "assets/guitar.flac")
        >>> [path.name for path in write_steps(morph, "pad.wav", 2, sfz=True)]
        ['pad-01.wav', 'pad-02.wav', 'pad.sfz']
    """
    paths = step_paths(Path(path), count, sfz=sfz)
    encode.check_format(paths[0], bits)
    ends = None if root is None else checked_root(root)
    with AtomicWriter() as writer:
        steps = _Steps(morph, amounts, paths[:count], writer, bits, for_sfz=sfz)
        full_scale = _write_at_one_gain(steps.write, count, progress or unreported)
        root_keys = steps.root_keys(stated_roots) if ends is None else np.linspace(*ends, count)
        if paths[0].suffix.lower() == ".wav":
            steps.add_sampler_chunks(root_keys)
        if sfz:
            text = instrument(
                steps.regions(root_keys), settings_comment(morph.settings, steps=count, **amounts)
            )
            writer.temporary(paths[-1]).write_text(text, encoding="utf-8")
    encode.warn_if_turned_down(full_scale, "every step was")
    return paths


def step_paths(path: Path, count: int, *, sfz: bool = False) -> list[Path]:
    """List the files that `write_steps` would write. With `sfz`, SFZ syntax in the name becomes `_`.

    Example:
        >>> [path.name for path in step_paths(Path("a=b.flac"), 2, sfz=True)]
        ['a_b-01.flac', 'a_b-02.flac', 'a_b.sfz']
    """
    if not isinstance(count, Integral) or not 2 <= count <= MAX_STEPS:
        raise OtinterpError(f"steps must be a whole number from 2 to {MAX_STEPS}, not {count!r}")
    encode.check_format(path)
    stem = safe_name(path.stem) if sfz else path.stem
    digits = max(2, len(str(count)))
    names = [f"{stem}-{number:0{digits}}{path.suffix}" for number in range(1, count + 1)]
    return [path.with_name(name) for name in names + [f"{stem}.sfz"] * sfz]


def _write_at_one_gain(
    write: Callable[[int, float, Progress], float], count: int, progress: Progress
) -> float:
    """Write every step, and return the full scale that they share.

    Only one step is in memory at a time, so those written before the highest peak are rendered again.
    """
    full_scale, loudest = 1.0, 0
    for index, (start, stop) in enumerate(pairwise(np.linspace(0, _FIRST_PASS_SHARE, count + 1).tolist())):
        needed = write(index, full_scale, subprogress(progress, start, stop))
        if needed > full_scale:
            full_scale, loudest = needed, index
    for index, (start, stop) in enumerate(pairwise(np.linspace(_FIRST_PASS_SHARE, 1, loudest + 1).tolist())):
        write(index, full_scale, subprogress(progress, start, stop))
    progress(1.0)
    return full_scale


class _Steps:
    """Writes the steps' audio, and keeps what a sampler must be told about each, by its index."""

    def __init__(
        self,
        morph: Morph,
        amounts: SeparateAmounts,
        paths: list[Path],
        writer: AtomicWriter,
        bits: int | None,
        for_sfz: bool,
    ) -> None:
        self._morph, self._paths, self._writer, self._bits = morph, paths, writer, bits
        self._amounts, self._for_sfz = amounts, for_sfz
        self._rate = encode.file_rate(paths[0], morph.rate)  # loops are counted in the file's own frames
        self._temporaries: dict[int, Path] = {}
        self._measured_keys: dict[int, float | None] = {}
        self._loops: dict[int, slice | None] = {}
        self._openings: dict[int, Sound] = {}  # of the mapped steps, which include both ends

    def write(self, index: int, full_scale: float, progress: Progress) -> float:
        """Render and write one step. `full_scale` and the result are as for `encode.write`."""
        alpha, rate = self._alpha(index), self._rate
        sound = resample(self._morph.render(alpha, **self._amounts, progress=progress), rate)
        samples = sound.samples
        self._measured_keys[index] = find_root_key(sound)
        self._loops[index] = loop = find_sustain_loop(samples, rate) if self._for_sfz else None
        if loop is not None:
            samples = close_sustain_loop(samples, rate, loop)
        if index in mapped_steps(len(self._paths)):
            self._openings[index] = Sound(samples[: _OPENING_SECONDS * rate].copy(), rate)
        self._temporaries[index] = temporary = self._writer.temporary(self._paths[index])
        comment = settings_comment(self._morph.settings, alpha=alpha, **self._amounts)
        full_scale = encode.write(samples, rate, temporary, full_scale, bits=self._bits, comment=comment)
        progress(1.0)
        return full_scale

    def root_keys(self, stated_roots: tuple[float | None, float | None]) -> np.ndarray:
        """Return each step's root key. An end's stated key, if it agrees, shifts its neighbours too."""
        keys, shifts = consistent_root_keys(list(self._measured_keys.values())), np.zeros(2)
        for end, (index, stated) in enumerate(zip((0, len(keys) - 1), stated_roots, strict=True)):
            if stated is not None and find_root_key(self._openings[index], stated) == stated:
                shifts[end] = stated - keys[index]
        return np.clip(keys + np.linspace(shifts[0], shifts[1], len(keys)), 0, 127)

    def add_sampler_chunks(self, root_keys: np.ndarray) -> None:
        for index, temporary in self._temporaries.items():
            add_sampler_chunk(temporary, self._rate, root_keys[index], self._loops[index])

    def regions(self, root_keys: np.ndarray) -> list[Region]:
        return [
            Region(self._paths[index].name, self._alpha(index), root_keys[index], self._loops[index], opening)
            for index, opening in self._openings.items()
        ]

    def _alpha(self, index: int) -> float:
        return index / (len(self._paths) - 1)
