"""The solved plan of `layers`: all that synthesis reads, as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otinterp.analysis.layers import SoundLayers, frame_hop
from otinterp.analysis.partials import COMPRESSION
from otinterp.dsp.bands import FilterBank, filter_bank
from otinterp.interpolation.layers.loudness import LoudnessLine
from otinterp.interpolation.layers.matching import NoteMatching
from otinterp.interpolation.layers.modulation import Modulations, stack_modulations
from otinterp.interpolation.layers.noise import match_bands
from otinterp.interpolation.layers.path import WarpingPath
from otinterp.interpolation.layers.sharing import share_oscillators
from otinterp.runtime.parallel import Progress, subprogress


class Tones(NamedTuple):
    """The partials of all the sounds. A frame has *rows*, one for each note, and a row has *points*."""

    frame_offsets: np.ndarray  # (frames + 1,): frame `n` has the rows `frame_offsets[n]:frame_offsets[n + 1]`
    row_offsets: np.ndarray  # (rows + 1,): likewise, each row's points, in order of frequency
    transpositions: np.ndarray  # (rows, sounds): from the note to its place in each sound, in log frequency
    track: np.ndarray  # (points,), as are the rest. Tracks are numbered through all the sounds
    oscillator: np.ndarray  # points that have the same number become one sinusoid. It is a track's number
    hz: np.ndarray
    mean_hz: np.ndarray  # since the frame before: integrating it gives the phase
    mass: np.ndarray
    envelope: np.ndarray  # the height of the note's spectral envelope
    phasor: np.ndarray  # (points, channels): phase and stereo image, with a mean power of 1


class Frames(NamedTuple):
    """One row for each frame of each sound. Levels are given as masses."""

    bands: np.ndarray  # (frames, BANDS): of the noise
    tone: np.ndarray  # (frames,): the K-weighted level of the partials
    noise: np.ndarray  # (frames,): that of the noise
    distances: np.ndarray  # (frames, sounds): the mean of the notes' absolute `transpositions`


@dataclass(frozen=True, eq=False)
class LayersPlan:
    """Two or more sounds, analysed and matched. Each is scaled to a loudness of 1.

    *Mass* is amplitude to the power `COMPRESSION`. Weights average masses, log frequencies and times.

    Attributes:
        rate, hop: In hertz, and the samples between frames.
        path: Which moments of the sounds meet.
        first_frame: `(sounds + 1,)`: where each sound begins in `tones` and `frames`. Its first and last
            frames are silent, so sample 0 is at the frame `first_frame + 1`.
        tones, frames: The partials, and the levels and noise bands, frame by frame.
        tracks: How many there are.
        band_positions: `(intervals, sounds, quantiles)`: the corresponding bands of the noises.
        noises, errors: Each sound's residual, `(length, channels)`, in 16-bit floats.
        peaks: Each sound's `peak_envelope`, as masses.
        vibrato, tremolo: Each sound's own, which its tones and levels include.
        loudness: The gain that gives a blend its loudness.
        bank: The bands of the noise.
    """

    rate: int
    hop: int
    path: WarpingPath
    first_frame: np.ndarray
    tones: Tones
    frames: Frames
    tracks: int
    band_positions: np.ndarray
    noises: list[np.ndarray]
    errors: list[np.ndarray]
    peaks: list[np.ndarray]
    vibrato: Modulations
    tremolo: Modulations
    loudness: LoudnessLine
    bank: FilterBank

    @property
    def channels(self) -> int:
        return self.tones.phasor.shape[1]

    def frames_at(self, times: np.ndarray) -> np.ndarray:
        """Return the fractional indices in `frames` of `(count, sounds)` times in samples."""
        first, stop = self.first_frame[:-1], self.first_frame[1:]
        return np.clip(first + 1 + times / self.hop, first, stop - 1)

    def moves(self, count: int) -> np.ndarray:
        """Sample points of the first two sounds at random, by mass, and return where each goes.

        Returns:
            `(count, 2, 2)`: `[time, hertz]` in the first sound and in the second, with time from 0 to 1.
        """
        tones = self.tones
        stop = tones.row_offsets[tones.frame_offsets[self.first_frame[2]]]
        cumulative = tones.mass[:stop].cumsum(dtype=float)
        if not len(cumulative):
            return np.empty((0, 2, 2))
        points = cumulative.searchsorted(cumulative[-1] * np.random.default_rng(0).random(count))
        rows = tones.row_offsets.searchsorted(points, "right") - 1
        frames = tones.frame_offsets.searchsorted(rows, "right") - 1
        positions = np.where(
            frames < self.first_frame[1],
            *(self.path.positions((frames - self.first_frame[k] - 1) * self.hop, k) for k in range(2)),
        )
        times = np.column_stack([self.path.times(positions, k) / len(self.noises[k]) for k in range(2)])
        return np.stack(
            [times.clip(0, 1), tones.hz[points, None] * np.exp(tones.transpositions[rows, :2])], axis=2
        )


def solve_layers(
    sounds: Sequence[SoundLayers], path: WarpingPath, rate: int, beta: float, progress: Progress
) -> LayersPlan:
    """Match the notes, the partials and the noises of sounds that `path` aligns."""
    hop = frame_hop(rate)
    matching = NoteMatching([own.notes for own in sounds], path, hop, beta, subprogress(progress, 0, 0.5))
    oscillators = share_oscillators(sounds, matching, path, hop)
    transpositions = [
        matching.transpositions(k, own.notes.note, path.positions(own.notes.frame * hop, k))
        for k, own in enumerate(sounds)
    ]
    progress(0.8)
    frames = list(map(_frames, sounds, transpositions))
    first_frame = np.cumsum([0, *(len(own.tone) for own in frames)])
    first_track = np.cumsum([0, *(len(own.notes.track_note) for own in sounds)], dtype=np.int32)
    row_frames = np.concatenate(
        [own.notes.frame + first + 1 for own, first in zip(sounds, first_frame[:-1], strict=True)]
    )
    partials = [own.partials for own in sounds]
    tones = Tones(
        np.searchsorted(row_frames, np.arange(first_frame[-1] + 1)),
        np.cumsum(np.concatenate([[0], *(np.diff(own.notes.offsets) for own in sounds)])),
        np.concatenate(transpositions),
        np.concatenate([own.track + first for own, first in zip(partials, first_track[:-1], strict=True)]),
        np.concatenate(oscillators),
        np.concatenate([own.hz for own in partials]),
        np.concatenate([own.mean_hz for own in partials]),
        np.concatenate([own.mass for own in partials]),
        np.concatenate([own.notes.envelope for own in sounds]),
        np.concatenate([own.phasor for own in partials]),
    )
    bank = filter_bank(rate, hop)
    return LayersPlan(
        rate,
        hop,
        path,
        first_frame,
        tones,
        Frames(*map(np.concatenate, zip(*frames, strict=True))),
        int(first_track[-1]),
        match_bands([own.bands[1:-1] for own in frames], path, bank, beta),
        [own.residual.noise for own in sounds],
        [own.residual.error for own in sounds],
        [np.pad(own.peaks**COMPRESSION, 1) for own in sounds],
        stack_modulations([own.vibrato for own in sounds]),
        stack_modulations([own.tremolo for own in sounds]),
        LoudnessLine(sounds, path, rate),
        bank,
    )


def _frames(sound: SoundLayers, transpositions: np.ndarray) -> Frames:
    notes, count = sound.notes, len(sound.tone_level)
    total = np.bincount(notes.frame, notes.mass, count) + 1e-20
    distances = np.column_stack(
        [np.bincount(notes.frame, notes.mass * np.abs(own), count) / total for own in transpositions.T]
    )
    masses = (level**COMPRESSION for level in (sound.residual.bands, sound.tone_level, sound.noise_level))
    return Frames(*(np.insert(own, (0, count), 0, axis=0).astype(np.float32) for own in (*masses, distances)))
