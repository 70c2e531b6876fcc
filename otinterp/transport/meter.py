"""Progress through work whose length can only be guessed."""

from otinterp.runtime.parallel import Progress, subprogress


class Meter:
    """Counts work in sweeps. A new guess changes the pace, never the place."""

    def __init__(self, progress: Progress, sweeps: float) -> None:
        self._progress, self._done, self._sweeps_left = progress, 0.0, sweeps

    def expect(self, sweeps: float) -> None:
        self._sweeps_left = sweeps

    def spend(self, sweeps: float) -> Progress:
        """The `Progress` of the next step, which takes as long as so many sweeps."""
        self._sweeps_left = max(self._sweeps_left, 4 * sweeps)
        start = self._done
        self._done += (1 - start) * sweeps / self._sweeps_left
        self._sweeps_left -= sweeps
        return subprogress(self._progress, start, self._done)

    def rest(self) -> Progress:
        return subprogress(self._progress, self._done, 1)
