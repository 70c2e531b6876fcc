"""Finding sounds in folders of files, by example."""

from otinterp.search.library import MIN_SCORE, Library, Match, default_index
from otinterp.search.update import Changes

__all__ = ["MIN_SCORE", "Changes", "Library", "Match", "default_index"]
