"""Progress through a solve whose number of iterations can only be estimated."""

from otinterp.runtime.parallel import Progress, subprogress


class ProgressEstimator:
    """Counts work in ADMM iterations. A new estimate changes the rate, so the fraction done never falls."""

    def __init__(self, progress: Progress, iterations: float) -> None:
        self._progress, self._done, self._iterations_left = progress, 0.0, iterations

    def expect(self, iterations: float) -> None:
        """Replace the estimate of the work that is left."""
        self._iterations_left = iterations

    def spend(self, iterations: float) -> Progress:
        """Return the `Progress` of the next task, which takes as long as so many iterations."""
        self._iterations_left = max(self._iterations_left, 4 * iterations)  # more tasks may follow
        start = self._done
        self._done += (1 - start) * iterations / self._iterations_left
        self._iterations_left -= iterations
        return subprogress(self._progress, start, self._done)

    def rest(self) -> Progress:
        """Return the `Progress` of the last task."""
        return subprogress(self._progress, self._done, 1)
