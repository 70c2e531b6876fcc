"""The sounds that a model is given: files, folders of files, or sounds in memory."""

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from otinterp.audio import Sound, load
from otinterp.errors import OtinterpError

SoundOrPath = Sound | str | os.PathLike[str]
Sounds = SoundOrPath | Iterable[SoundOrPath]


def as_sound(source: SoundOrPath) -> Sound:
    """Load a path, or return a sound as it is."""
    checked = _checked(source)
    return checked if isinstance(checked, Sound) else load(checked)


def listed(sources: Sounds) -> list[Sound | Path]:
    """List the sources, with each folder replaced by the files under it, in order. Hidden ones are skipped.

    Raises:
        OtinterpError: If a path does not exist.
    """
    found: list[Sound | Path] = []
    several = isinstance(sources, Iterable) and not isinstance(sources, str)
    for source in map(_checked, sources if several else [sources]):  # type: ignore[arg-type]
        if isinstance(source, Sound) or os.path.isfile(source):  # noqa: PTH113 (Path's can raise)
            found.append(source)
        elif os.path.isdir(source):  # noqa: PTH112
            paths = sorted(path for path in source.rglob("*") if path.is_file())
            found += [p for p in paths if not any(part[0] == "." for part in p.relative_to(source).parts)]
        else:
            raise OtinterpError(f"{source}: no such file or folder")
    return found


def readable_sounds(
    sources: list[Sound | Path], *, stop: float | None = None
) -> Iterator[tuple[Path, Sound]]:
    """Yield each source's path and sound, a file's up to `stop` seconds. Warns of each unreadable file.

    A sound in memory has its place in the list for a path, as in `sound 3`.
    """
    for number, source in enumerate(sources, 1):
        if isinstance(source, Sound):
            yield Path(f"sound {number}"), source
            continue
        try:
            sound = load(source, stop=stop)
        except OtinterpError as error:
            warn_left_out(str(error))
        else:
            yield source, sound


def warn_left_out(reason: str) -> None:
    """Warn that a file is not used. `reason` begins with its name."""
    warnings.warn(f"left out {reason}", stacklevel=4)


def _checked(source: object) -> Sound | Path:
    if isinstance(source, str | os.PathLike):
        return Path(source)
    if not isinstance(source, Sound):
        raise OtinterpError(f"expected a path or a Sound, not {type(source).__name__}")
    return source
