"""The file that holds a trained model, and running the networks in it.

A model file is a ZIP archive. `model.json` has its `format`, `version`, `kind`, `settings` and `identity`.
Each `NAME.onnx` is a network, and each `NAME.npy` an array of numbers. Nothing in it is pickled.
"""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from otinterp.errors import OtinterpError
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.machine import cores

VERSION = 1
MAX_BYTES = 256_000_000  # both packed and unpacked

_FORMAT = "otinterp model"
_HEADER = "model.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)


@dataclass
class ModelFile:
    """The contents of a model file.

    Attributes:
        kind: Which model this is, in words that fit in a message, such as "fingerprint".
        settings: Anything that JSON can hold.
        networks: ONNX graphs, by name.
        arrays: Arrays of numbers, by name.

    Example:
        >>> ModelFile("example", {"rate": 16000}, arrays={"gains": np.ones(2)}).save("example.model")
        >>> ModelFile.load("example.model", "example").settings
        {'rate': 16000}
    """

    kind: str
    settings: dict[str, Any] = field(default_factory=dict)
    networks: dict[str, bytes] = field(default_factory=dict)
    arrays: dict[str, NDArray] = field(default_factory=dict)

    def identity(self) -> str:
        """Return the SHA-256 of the networks and arrays, in hexadecimal. Settings do not change it."""
        digest = hashlib.sha256()
        for name, data in sorted(self._weights().items()):
            digest.update(f"{name} {len(data)} ".encode() + data)
        return digest.hexdigest()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file. An old one stays until the new one is complete."""
        header = {"format": _FORMAT, "version": VERSION, "kind": self.kind, "settings": self.settings}
        text = json.dumps(header | {"identity": self.identity()}, indent=1)
        members = {_HEADER: text.encode(), **self._weights()}
        _check_size(path, sum(map(len, members.values())))
        with AtomicWriter() as writer, zipfile.ZipFile(writer.temporary(Path(path)), "w") as archive:
            for name, data in members.items():  # undated, so that equal models give equal files
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

    @classmethod
    def load(cls, path: str | os.PathLike[str], kind: str) -> Self:
        """Read a model of the given kind.

        Raises:
            OtinterpError: If the file is unreadable, damaged, too large, newer, or of another kind.
        """
        with reading_model(path):
            if Path(path).exists() and not Path(path).is_file():
                raise OtinterpError(f"{path}: not a regular file")
            _check_size(path, Path(path).stat().st_size)
            with zipfile.ZipFile(path) as archive:
                _check_size(path, sum(member.file_size for member in archive.infolist()))
                header = json.loads(archive.read(_HEADER))
                model = cls(kind, _checked_settings(path, header, kind))
                for member in archive.namelist():
                    name, _, extension = member.rpartition(".")
                    if extension == "onnx":
                        model.networks[name] = archive.read(member)
                    elif extension == "npy":
                        model.arrays[name] = np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
            if model.identity() != header["identity"]:
                raise ValueError("a part is missing or changed")
            return model

    def _weights(self) -> dict[str, bytes]:
        members = {f"{name}.onnx": graph for name, graph in self.networks.items()}
        for name, array in self.arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            members[f"{name}.npy"] = buffer.getvalue()
        return members


class Network:
    """An ONNX graph, ready to run on the CPU. Several threads may call it at once.

    `threads` is how many one call uses, by default one for each core.
    """

    def __init__(self, graph: bytes, *, threads: int | None = None) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or importing it reports to its makers
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads or cores()
        options.log_severity_level = 4  # errors are raised, and need not be printed too
        options.enable_cpu_mem_arena = False  # an arena never returns its memory
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        with _running():
            self._session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])

    def __call__(self, **inputs: NDArray) -> list[NDArray]:
        """Run the network on its named inputs, and return its outputs in order."""
        with _running():
            return self._session.run(None, inputs)


@contextmanager
def reading_model(path: str | os.PathLike[str]) -> Iterator[None]:
    """Report a missing or malformed part, met inside the block, as damage to the model file at `path`."""
    try:
        yield
    except OSError as error:
        raise OtinterpError(f"{path}: {(error.strerror or str(error)).lower()}") from error
    except _DAMAGE as error:
        raise OtinterpError(f"{path}: not an otinterp model, or a damaged one") from error


@contextmanager
def _running() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise OtinterpError(f"the model's network cannot run: {' '.join(str(error).split())}") from error


def _check_size(path: str | os.PathLike[str], size: int) -> None:
    if size > MAX_BYTES:
        raise OtinterpError(f"{path}: larger than the limit of {MAX_BYTES / 1e6:g} MB for a model")


def _checked_settings(path: str | os.PathLike[str], header: dict[str, Any], kind: str) -> dict[str, Any]:
    if header["format"] != _FORMAT or header["version"] < 1:
        raise ValueError("another format")
    if header["version"] > VERSION:
        raise OtinterpError(
            f"{path}: the model has format version {header['version']}, "
            f"and this otinterp reads up to {VERSION}; upgrade otinterp"
        )
    if header["kind"] != kind:
        raise OtinterpError(f"{path}: the model's kind is {header['kind']!r:.40}, not {kind!r}")
    return dict(header["settings"])
