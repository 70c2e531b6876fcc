"""Project files: sounds and settings together, in one ZIP archive. docs/projects.md gives the format."""

import json
import math
import os
import re
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from otinterp.audio import MAX_SECONDS, Sound, load
from otinterp.blend import MAX_SOUNDS, Blend, Weights, checked_weights
from otinterp.errors import OtinterpError
from otinterp.interpolation.amounts import Amount, checked_curve
from otinterp.morph import Morph
from otinterp.runtime.atomic import AtomicWriter
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings

FORMAT, VERSION, EXTENSION = "otinterp project", 1, ".otinterp"
MAX_BYTES = 1_000_000_000  # packed or unpacked

_MANIFEST, _MAX_MANIFEST_BYTES = "project.json", 1_000_000
_MAX_NAME, _MAX_TEMPO = 300, 1000


@dataclass(frozen=True)
class Region:
    """A sound file from `start` to `stop` seconds, or to its end. `name` is by default the file's own."""

    path: Path
    start: float = 0.0
    stop: float | None = None
    name: str = ""
    _owner: object = field(default=None, repr=False, compare=False)  # keeps a temporary file from deletion

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path))
        object.__setattr__(self, "name", self.name or self.path.name)
        if not isinstance(self.name, str) or len(self.name) > _MAX_NAME:
            raise OtinterpError(f"a sound's name must be text of {_MAX_NAME} characters at most")
        stop = math.inf if self.stop is None else self.stop
        if not (isinstance(self.start, Real) and isinstance(stop, Real) and 0 <= self.start < stop):
            raise OtinterpError(f"{self.name}: a region needs 0 <= start < stop, in seconds")
        object.__setattr__(self, "stop", None if stop == math.inf else stop)

    def load(self) -> Sound:
        """Decode the region."""
        return load(self.path, start=self.start, stop=self.stop, name=self.name)


@dataclass(frozen=True)
class SavedMorph:
    """The arguments of a `Morph` and of its `render`. With a `tempo`, the page gives `duration` in bars."""

    source: Region
    target: Region
    settings: Settings = field(default_factory=Settings)
    alpha: Amount = 0.5
    pitch: Amount | None = None
    timbre: Amount | None = None
    timing: Amount | None = None
    duration: float | None = None
    tempo: float | None = None

    def __post_init__(self) -> None:
        for name in ("alpha", "pitch", "timbre", "timing"):
            if (amount := getattr(self, name)) is not None or name == "alpha":
                curve = checked_curve(amount, name).tolist()
                object.__setattr__(self, name, curve if len(curve) > 1 else curve[0])
        _check_optional(self.duration, "duration", MAX_SECONDS)
        _check_optional(self.tempo, "tempo", _MAX_TEMPO)

    @property
    def amounts(self) -> dict[str, Any]:
        """The keyword arguments of `Morph.render` that are set."""
        values = {name: getattr(self, name) for name in ("pitch", "timbre", "timing", "duration")}
        return {name: value for name, value in values.items() if value is not None}

    def solve(self, progress: Progress | None = None) -> Morph:
        """Decode the two regions, and solve their morph."""
        return Morph(self.source.load(), self.target.load(), **asdict(self.settings), progress=progress)

    def render(self) -> Sound:
        """Solve, and render at the saved amounts."""
        return self.solve().render(self.alpha, **self.amounts)


@dataclass(frozen=True)
class SavedBlend:
    """The sounds of a `Blend`, and a weight for each. A `path` is rows of weights, and is used instead."""

    sounds: Sequence[Region]
    weights: Sequence[float]
    path: Sequence[Sequence[float]] | None = None
    duration: float | None = None

    def __post_init__(self) -> None:
        count = len(self.sounds)
        if not 2 <= count <= MAX_SOUNDS:
            raise OtinterpError(f"a blend has 2 to {MAX_SOUNDS} sounds, not {count}")
        object.__setattr__(self, "weights", _checked_rows([self.weights], count)[0])
        if self.path is not None:
            object.__setattr__(self, "path", _checked_rows(self.path, count))
        _check_optional(self.duration, "duration", MAX_SECONDS)

    def solve(self, progress: Progress | None = None) -> Blend:
        """Decode the regions, and solve their blend."""
        return Blend([region.load() for region in self.sounds], progress=progress)

    def render(self) -> Sound:
        """Solve, and render along the path or at the weights."""
        return self.solve().render(self.path or self.weights, duration=self.duration)


@dataclass(frozen=True)
class Project:
    """A morph, a blend or both, with their sound files. `current` names the one that `render` gives.

    Example:
        >>> piano, guitar = Region("assets/piano.flac", stop=1), Region("assets/guitar.flac", stop=1)
        >>> Project(SavedMorph(piano, guitar, alpha=[0, 1])).save("sweep.otinterp")
        >>> Project.load("sweep.otinterp").render().duration
        1.0
    """

    morph: SavedMorph | None = None
    blend: SavedBlend | None = None
    current: str = "morph"

    def __post_init__(self) -> None:
        if self.current not in ("morph", "blend") or getattr(self, self.current) is None:
            raise OtinterpError('current must be "morph" or "blend", and the project must have that')

    def render(self) -> Sound:
        """Solve and render the current part, as it was saved."""
        return getattr(self, self.current).render()

    def to_dict(self, describe: Callable[[Region], object]) -> dict[str, Any]:
        """Return the project in a form that JSON can hold, with `describe(region)` for each region."""
        document: dict[str, Any] = {"current": self.current, "morph": None, "blend": None}
        if morph := self.morph:
            regions = {"source": describe(morph.source), "target": describe(morph.target)}
            document["morph"] = vars(morph) | regions | {"settings": morph.settings.to_dict()}
        if blend := self.blend:
            document["blend"] = vars(blend) | {"sounds": [describe(region) for region in blend.sounds]}
        return document

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the project, with a copy of each sound file. An old file stays until the new one is complete.

        Raises:
            OtinterpError: If a sound file cannot be read, they are too large, or `path` cannot be written.
        """
        members: dict[Path, str] = {}

        def describe(region: Region) -> dict[str, object]:
            if not region.path.is_file():
                raise OtinterpError(f"{region.name}: there is no such file")
            extension = "".join(re.findall(r"\.[a-zA-Z0-9]{1,5}\Z", region.name))
            member = members.setdefault(region.path, f"sounds/{len(members) + 1}{extension}")
            return {"file": member, "name": region.name, "start": region.start, "stop": region.stop}

        manifest = json.dumps({"format": FORMAT, "version": VERSION} | self.to_dict(describe), indent=2)
        _check_size(len(manifest), _MAX_MANIFEST_BYTES, "the settings")
        _check_size(sum(file.stat().st_size for file in members) + _MAX_MANIFEST_BYTES, MAX_BYTES)
        with AtomicWriter() as writer:
            temporary = writer.temporary(Path(path))
            with zipfile.ZipFile(temporary, "w", strict_timestamps=False) as archive:
                archive.writestr(_MANIFEST, manifest)
                for file, member in members.items():
                    archive.write(file, member)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, folder: Path | None = None, name: str = "") -> "Project":
        """Read a project, and unpack its sound files.

        Args:
            path: The project file. Its extension is ignored.
            folder: An empty folder for the sounds. By default a temporary one, which lasts until no region
                of the project is left.
            name: What errors call the file, instead of its path.

        Raises:
            OtinterpError: If the file is not a project, or is damaged, too large or of a newer version.
        """
        with _naming_errors(name or str(path)):
            if not Path(path).is_file():
                raise OtinterpError("there is no such file")
            _check_size(Path(path).stat().st_size, MAX_BYTES)
            with zipfile.ZipFile(path) as archive:
                return _Reader(archive, folder).project()


class _Reader:
    """Turns an archive into a project. Members are unpacked under names of its own, never the archive's."""

    def __init__(self, archive: zipfile.ZipFile, folder: Path | None) -> None:
        self._archive = archive
        self._folder = folder or Path(tempfile.mkdtemp(prefix="otinterp-"))
        self._unpacked: dict[str, Path] = {}
        if folder is None:
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def project(self) -> Project:
        document = self._manifest()
        _check_size(sum(member.file_size for member in self._archive.infolist()), MAX_BYTES)
        morph, blend = document.get("morph"), document.get("blend")
        if morph is not None:
            for side in ("source", "target"):
                morph[side] = self._region(morph[side])
            morph["settings"] = Settings.from_dict(morph.get("settings", {}))
            morph = SavedMorph(**_known(morph, SavedMorph))
        if blend is not None:
            blend["sounds"] = [self._region(sound) for sound in blend["sounds"][: MAX_SOUNDS + 1]]
            blend = SavedBlend(**_known(blend, SavedBlend))
        return Project(morph, blend, document.get("current", "morph"))

    def _manifest(self) -> dict[str, Any]:
        if _MANIFEST not in self._archive.namelist():
            raise OtinterpError("not an otinterp project")
        _check_size(self._archive.getinfo(_MANIFEST).file_size, _MAX_MANIFEST_BYTES, "the settings")
        with self._archive.open(_MANIFEST) as packed:
            document = json.loads(packed.read(_MAX_MANIFEST_BYTES))
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise OtinterpError("not an otinterp project")
        if document["version"] > VERSION:
            raise OtinterpError(
                f"saved in version {document['version']} of the project format, and this otinterp "
                f"reads up to version {VERSION}: upgrade otinterp"
            )
        return document

    def _region(self, entry: dict[str, Any]) -> Region:
        member = entry["file"]
        if member not in self._archive.namelist():
            raise OtinterpError(f"the project is damaged: it lacks {member!r:.60}")
        if member not in self._unpacked:
            self._unpacked[member] = self._folder / str(len(self._unpacked))
            with self._archive.open(member) as packed, self._unpacked[member].open("wb") as file:
                shutil.copyfileobj(packed, file)  # which checks the CRC, and stops at the stated size
        return Region(self._unpacked[member], entry.get("start", 0.0), entry.get("stop"), entry["name"], self)


@contextmanager
def _naming_errors(name: str) -> Iterator[None]:
    """Turn whatever a bad archive or manifest raises into an error that names the project."""
    try:
        yield
    except OtinterpError as error:
        raise OtinterpError(f"{name}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):  # the last for encryption or deep JSON
        raise OtinterpError(f"{name}: not an otinterp project, or a damaged one") from None
    except KeyError as error:
        raise OtinterpError(f"{name}: the project is damaged: {_MANIFEST} lacks {error}") from None
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise OtinterpError(f"{name}: the project is damaged: {_MANIFEST} is malformed") from None
    except OSError as error:
        raise OtinterpError(f"{name}: cannot be read: {error.strerror or error}") from None


def _known(values: dict[str, Any], kind: type) -> dict[str, Any]:
    """Return the values if they are all fields of the dataclass. Skipping one would change the sound."""
    if unknown := values.keys() - {each.name for each in fields(kind)}:
        raise OtinterpError(f"{_MANIFEST} has the unknown field {min(unknown)!r:.60}")
    return values


def _check_size(size: int, limit: int, what: str = "the project") -> None:
    if size > limit:
        raise OtinterpError(f"{what} would take over the limit of {limit // 10**6} MB")


def _check_optional(value: object, name: str, limit: float) -> None:
    if value is not None and not (isinstance(value, int | float) and 0 < value <= limit):
        raise OtinterpError(f"{name} must be a number above 0 and at most {limit}, not {value!r:.60}")


def _checked_rows(rows: Weights, count: int) -> list[list[float]]:
    """Return rows of `count` weights as lists, and as they were given, so that saving changes nothing."""
    checked_weights(rows, count)
    return np.atleast_2d(rows).astype(float).tolist()
