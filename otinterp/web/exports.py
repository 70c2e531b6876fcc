"""The files that a visitor downloads: a render, the figure, or a ZIP of steps."""

import hashlib
import re
import tempfile
import zipfile
from pathlib import Path

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.steps import write_steps
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web import limits
from otinterp.web.messages import Export


def write(morph: Morph, export: Export, folder: Path, progress: Progress) -> Path:
    """Make `folder`, and write the export as the one file in it. Return that file's path."""
    folder.mkdir()
    pair = f"{safe_stem(export.spec.source.name)}-to-{safe_stem(export.spec.target.name)}"
    alpha = "curve" if isinstance(export.alpha, list) else f"{export.alpha:.2f}"
    arguments = export.arguments_for(morph)
    checksum = _checksum(
        [morph.source, morph.target],
        morph.settings.essential(),
        export.steps if export.kind == "steps" else arguments,
        export.bits,
    )
    if export.kind == "steps":
        path = folder / f"{pair}-steps-{checksum}.zip"
        _zip_steps(morph, export.steps, export.bits, pair, path, progress)
    elif export.kind == "figure":
        from otinterp.export.figure import draw_figure  # Matplotlib takes a second to load

        path = folder / f"{pair}-{alpha}-{checksum}.png"
        draw_figure(morph, arguments["alpha"], export.spec.settings).savefig(path)
    else:
        path = folder / f"{pair}-{alpha}-{checksum}.{export.kind}"
        comment = settings_comment(morph.settings, **arguments)
        save(morph.render(**arguments, progress=progress), path, export.bits, comment)
    return path


def save(sound: Sound, path: Path, bits: int, comment: str = "") -> None:
    """Save a sound with as many of the bits as its format has. The page offers one choice for all formats."""
    sound.save(path, bits={".wav": bits, ".flac": min(bits, 24)}.get(path.suffix), comment=comment)


def _checksum(sounds: list[Sound], *settings: object) -> str:
    """Return six hexadecimal digits for a file's name, so that different sounds do not share one."""
    digest = hashlib.sha256(repr(settings).encode())
    for sound in sounds:
        digest.update(sound.samples.data)
    return digest.hexdigest()[:6]


def safe_stem(name: str) -> str:
    """Return a name's stem, without characters that are special in a file system, a ZIP or an SFZ."""
    stem = re.sub(r"[^\w-]+", "_", re.sub(r"\.\w{1,5}$", "", name))
    return stem.encode()[:80].decode(errors="ignore").strip("_-") or "sound"


def _zip_steps(morph: Morph, count: int, bits: int, stem: str, path: Path, progress: Progress) -> None:
    step_bytes = bits // 8 * morph.channels * morph.rate * morph.duration(0.5)
    if count * step_bytes > limits.STEPS_BYTES:
        raise OtinterpError(
            f"{count} steps would pass the page's limit of {limits.STEPS_BYTES // 10**6} MB: "
            f"ask for {int(limits.STEPS_BYTES // step_bytes)} at most, or use the command line"
        )
    with tempfile.TemporaryDirectory(dir=path.parent) as loose, zipfile.ZipFile(path, "w") as archive:
        write_steps(morph, Path(loose, f"{stem}.wav"), count, sfz=True, bits=bits, progress=progress)
        for file in sorted(Path(loose).iterdir()):
            archive.write(file, file.name)
            file.unlink()
