"""Each partial glides to its counterpart, so that a note stays a note.

Both ends are transposed to the pitch between them, and take on the envelope that plain transport gives.
"""

from dataclasses import replace

import numpy as np

from otinterp.analysis.envelope import envelopes
from otinterp.analysis.f0 import Track, track_pitch
from otinterp.analysis.spectrogram import MAGNITUDE, TINY
from otinterp.dsp.loudness import smoothed
from otinterp.interpolation.time_map import Course
from otinterp.modes.base import Request
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.spectral import Spectral
from otinterp.runtime.parallel import Progress, subprogress

_RESOLVED = 3.5  # bins between partials that a window can tell apart
_MOSTLY = 0.5  # of a sound's power
_FAINT = 0.1  # of the partner's level
_CHANGEOVER = 2  # steps each way
_MOST_GAIN = 10


class Pitch(Spectral):
    capabilities = Capabilities("Partials glide to their counterparts, so a note stays a note.")

    def __init__(self, request: Request, progress: Progress) -> None:
        self._require_memory(request)
        grid = request.grid()
        source, target = request.fitted(grid.rate, request.channels)
        tracks = (
            track_pitch(source, subprogress(progress, 0, 0.05)),
            track_pitch(target, subprogress(progress, 0.05, 0.1)),
        )
        melodic = np.array([[track.voicing > _MOSTLY] for track in tracks])
        low = melodic.all() and min(np.median(track.hertz) for track in tracks) < _RESOLVED * grid.bin_hertz
        n_fft = request.n_fft or grid.n_fft * (2 if low else 1)
        super().__init__(
            replace(request, sounds=(source, target), n_fft=n_fft), subprogress(progress, 0.1, 1)
        )

        hertz, voiced = np.stack(list(map(Track.at, tracks, self.timeline.times)), axis=1)
        levels = np.array(
            [end.levels[own] for end, own in zip(self._ends, self.timeline.frames, strict=True)]
        )
        # A note that has died away keeps its pitch, or its partner would jump back to its own.
        pitched = (voiced > 0) | (melodic & (levels < _FAINT * levels[::-1]))
        self._pitched = smoothed(pitched.all(axis=0), _CHANGEOVER)
        self._pitches = hertz / self.timeline.grid.bin_hertz

    def _field(self, course: Course, frames: np.ndarray) -> np.ndarray:
        transported, steps = super()._field(course, frames), course.land_steps(frames)
        share = steps.total(self._pitched[steps.item]).astype(np.float32)[:, None]
        if not share.any():
            return transported
        glided = self._flow.glided(course, frames, self._pitches)
        source, target = self._pitches[:, steps.item]
        spacings = steps.total(source * (target / source) ** steps.alpha)
        wanted, own = (envelopes(field[..., MAGNITUDE], spacings) for field in (transported, glided))
        glided *= (share * np.minimum(wanted / (own + TINY), _MOST_GAIN))[..., None]
        transported *= np.maximum(1 - share, 0)[..., None]
        return glided + transported
