"""The files that a visitor downloads: a render, the figure, or a ZIP of steps."""

import re
import tempfile
import zipfile
from pathlib import Path

from otinterp.errors import OtinterpError
from otinterp.export.steps import write_steps
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web import limits
from otinterp.web.messages import Export


def write(morph: Morph, export: Export, folder: Path, progress: Progress) -> Path:
    """Make `folder`, and write the export as the one file in it. Return that file's path."""
    folder.mkdir()
    pair = f"{_safe_stem(export.spec.source.name)}-to-{_safe_stem(export.spec.target.name)}"
    alpha = "curve" if isinstance(export.alpha, list) else f"{export.alpha:.2f}"
    if export.kind == "steps":
        path = folder / f"{pair}-steps.zip"
        _zip_steps(morph, export.steps, pair, path, progress)
    elif export.kind == "figure":
        from otinterp.export.figure import draw_figure  # Matplotlib takes a second to load

        path = folder / f"{pair}-{alpha}.png"
        draw_figure(morph, export.alpha, export.spec.settings).savefig(path)
    else:
        path = folder / f"{pair}-{alpha}.{export.kind}"
        morph.render(export.alpha, progress=progress).save(path)
    return path


def _safe_stem(name: str) -> str:
    """Return a name's stem, without characters that are special in a file system, a ZIP or an SFZ."""
    stem = re.sub(r"[^\w-]+", "_", re.sub(r"\.\w{1,5}$", "", name))
    return stem.encode()[:80].decode(errors="ignore").strip("_-") or "sound"


def _zip_steps(morph: Morph, count: int, stem: str, path: Path, progress: Progress) -> None:
    step_bytes = 3 * morph.channels * morph.rate * morph.duration(0.5)
    if count * step_bytes > limits.STEPS_BYTES:
        raise OtinterpError(
            f"{count} steps would pass the page's limit of {limits.STEPS_BYTES // 10**6} MB: "
            f"ask for {int(limits.STEPS_BYTES // step_bytes)} at most, or use the command line"
        )
    with tempfile.TemporaryDirectory(dir=path.parent) as loose, zipfile.ZipFile(path, "w") as archive:
        write_steps(morph, Path(loose, f"{stem}.wav"), count, sfz=True, progress=progress)
        for file in sorted(Path(loose).iterdir()):
            archive.write(file, file.name)
            file.unlink()
