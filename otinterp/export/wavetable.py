"""A wavetable: single cycles from the source to the target, in the WAV layout of Serum, Vital and Surge."""

import os
from itertools import pairwise
from numbers import Integral
from pathlib import Path

import numpy as np

from otinterp.audio import encode
from otinterp.audio.wav_chunks import add_wavetable_chunk
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.cycles import CYCLE_LENGTH, HARMONICS, steady_note
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.layers.controls import LayersControls
from otinterp.interpolation.layers.partials import interpolate_partials
from otinterp.modes.inputs import PathOrSound, checked_input
from otinterp.morph import Morph
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.parallel import Progress, subprogress, unreported

MAX_CYCLES = 256  # as many as Serum holds

_RATE = 44100  # only the header has it: a synthesiser plays a cycle at any pitch
_BETA = 1e6  # so that the notes glide to each other, however far apart they are
_SOLVE_SHARE = 0.8  # of the progress
_FRAMES = np.linspace(0.2, 0.8, 16)  # those that are averaged, as fractions of the note
_TUNING_HARMONICS = 6  # the low ones, whose numbers a vibrato leaves in no doubt


def write_wavetable(
    source: PathOrSound,
    target: PathOrSound,
    path: str | os.PathLike[str],
    count: int,
    *,
    bits: int | None = None,
    names: tuple[str, str] = ("the source", "the target"),
    progress: Progress | None = None,
) -> None:
    """Write `count` cycles of 2048 samples, end to end in a mono WAV, from the partials of a `layers` morph.

    Each harmonic keeps one phase through the table, so none cancels as a synthesiser fades between cycles.
    The cycles have equal power, and the table peaks at full scale.

    Args:
        source, target: Paths or `Sound`s: notes, or single cycles.
        path: The `.wav` to write.
        count: The number of cycles, from 2 to 256.
        bits: 32 for float, which is the default, or 16. Surge reads no other.
        names: What errors call the two sounds.
        progress: Is called with the fraction done, and cancels by raising.

    Raises:
        OtinterpError: If a sound has no pitch, an argument is out of range, or the file cannot be written.

    Example:
        >>> write_wavetable("assets/cello-low.flac", "assets/flute-high.flac", "table.wav", 16)
    """
    check_wavetable(path := Path(path), count, bits)
    progress = progress or unreported
    notes = [
        steady_note(checked_input(given, name), name)
        for given, name in zip((source, target), names, strict=True)
    ]
    solving = subprogress(progress, 0, _SOLVE_SHARE)
    morph = Morph(notes[0].sound, notes[1].sound, mode="layers", fit="stretch", beta=_BETA, progress=solving)
    amplitudes = np.zeros((count, HARMONICS))
    for index, alpha in enumerate(np.linspace(0, 1, count).tolist()):
        f0_hz = notes[0].f0_hz ** (1 - alpha) * notes[1].f0_hz ** alpha
        amplitudes[index] = _harmonic_amplitudes(morph, alpha, f0_hz)
        progress(_SOLVE_SHARE + (1 - _SOLVE_SHARE) * index / count)
    phases = np.angle(notes[0].phasors + notes[1].phasors)
    cycles = np.fft.irfft(amplitudes * np.exp(1j * phases), CYCLE_LENGTH)
    samples = (cycles / np.abs(cycles).max()).astype(np.float32).reshape(-1, 1)
    with AtomicWriter() as writer:
        temporary, comment = writer.temporary(path), settings_comment(morph.settings, wavetable=count)
        encode.write(samples, _RATE, temporary, bits=bits or 32, comment=comment)
        add_wavetable_chunk(temporary, CYCLE_LENGTH)
    progress(1.0)


def check_wavetable(path: Path, count: int, bits: int | None) -> None:
    """Raise unless `write_wavetable` takes these arguments."""
    if not isinstance(count, Integral) or not 2 <= count <= MAX_CYCLES:
        raise OtinterpError(f"a wavetable must have from 2 to {MAX_CYCLES} cycles, not {count!r}")
    if path.suffix.lower() != ".wav":
        raise OtinterpError(f"cannot write {path}: a wavetable must be a .wav")
    if bits not in (None, 16, 32):
        raise OtinterpError(f"a wavetable has 16 or 32 bits, since Surge reads no other, not {bits!r}")


def _harmonic_amplitudes(morph: Morph, alpha: float, f0_hz: float) -> np.ndarray:
    """The RMS over time of the partials nearest to each harmonic, `(HARMONICS,)`, with a norm of 1."""
    plan = morph.layers
    assert plan is not None
    controls = LayersControls(plan, Amounts.between(alpha), morph.margin)
    sinusoids = interpolate_partials(plan, controls.at(_FRAMES * controls.length / plan.hop))[0]
    power = np.zeros(HARMONICS)
    for start, stop in pairwise(sinusoids.offsets):
        ratios, powers = (
            sinusoids.hz[start:stop] / f0_hz,
            np.square(sinusoids.amplitude[start:stop], dtype=float),
        )
        numbers = np.rint(ratios / _tuning(ratios, powers)).astype(int)
        power += np.bincount(numbers, powers, HARMONICS)[:HARMONICS]
    power[0] = 0
    if not power.any():
        raise OtinterpError("the sounds have no steady partials to make a wavetable from")
    return np.sqrt(power / power.sum())


def _tuning(ratios: np.ndarray, powers: np.ndarray) -> float:
    """One frame's fundamental over the note's, from its partials' frequencies over the note's."""
    numbers = np.rint(ratios)
    is_low = (numbers >= 1) & (numbers <= _TUNING_HARMONICS) & (powers > 0)
    return (
        float(np.average(ratios[is_low] / numbers[is_low], weights=powers[is_low])) if is_low.any() else 1.0
    )
