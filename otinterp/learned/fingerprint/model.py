"""Running a trained fingerprint model, without PyTorch."""

import os
from functools import cached_property
from pathlib import Path

import numpy as np

from otinterp.learned.model_file import ModelFile, Network, reading_model

SHIPPED = Path(__file__).with_name("fingerprint.model")
DIMENSIONS = 128
BITS = 16

_BATCH = 64


class Fingerprinter:
    """A trained encoder and quantiser. Several threads may use it at once.

    Attributes:
        identity: A digest of the weights. Fingerprints compare only with those of the same identity.
    """

    def __init__(self, path: str | os.PathLike[str] = SHIPPED) -> None:
        model = ModelFile.load(path, "fingerprint")
        self.identity = model.identity()
        with reading_model(path):
            self._graph = model.networks["encoder"]

    def __call__(self, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map `(count, SEGMENT_FRAMES, BANDS)` mel power to unit vectors.

        Returns:
            The fingerprints, `(count, DIMENSIONS)`, and the relaxed codes, `(count, BITS)`.
        """
        batches = (segments[start : start + _BATCH] for start in range(0, len(segments), _BATCH))
        fingerprints, codes = zip(*(self._network(power=batch.copy()) for batch in batches), strict=True)
        return np.concatenate(fingerprints), np.concatenate(codes)

    @cached_property
    def _network(self) -> Network:
        return Network(self._graph, threads=1)  # files are indexed in parallel instead
