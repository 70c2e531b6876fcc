"""The settings of a morph."""

from typing import NamedTuple


class Settings(NamedTuple):
    """The arguments of `Morph` that the cache tells apart. `alpha` is not one: it never solves."""

    beta: float = 1.0
    p: float = 0
    mode: str = "spectral"
    fit: str = "pad"

    def essential(self) -> "Settings":
        """The same settings, with those that the mode ignores at fixed values."""
        if self.mode == "crossfade":
            return Settings(mode=self.mode, fit=self.fit)
        if self.mode == "paper":
            return self._replace(fit="trim")
        return self
