"""The files that a visitor downloads: a render, the figure, a ZIP of steps, or a wavetable."""

import hashlib
import re
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from otinterp.audio import Sound
from otinterp.blend import Blend
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.steps import write_steps
from otinterp.export.wavetable import write_wavetable
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web import limits
from otinterp.web.messages import Arguments, BlendExport, Export


def write(
    morph: Morph,
    export: Export,
    folder: Path,
    progress: Progress,
    stated_roots: tuple[float | None, float | None] = (None, None),
) -> Path:
    """Make `folder`, write the export as the one file in it, and return its path.

    `stated_roots` is as for `write_steps`.
    """
    folder.mkdir()
    names = export.spec.source.name, export.spec.target.name
    pair = "-to-".join(map(safe_stem, names))
    arguments = export.arguments_for(morph)
    amounts = {name: value for name, value in arguments.items() if name != "alpha"}
    alpha = "curve" if isinstance(export.alpha, list) else f"{export.alpha:.2f}"
    checksum = partial(_checksum, [morph.source, morph.target], morph.settings.essential(), export.bits)
    if export.kind == "wavetable":
        path = folder / f"{pair}-wavetable-{checksum(export.cycles)}.wav"
        bits = 16 if export.bits == 16 else 32  # Surge reads no other
        write_wavetable(
            morph.source, morph.target, path, export.cycles, bits=bits, names=names, progress=progress
        )
    elif export.kind == "steps":
        path = folder / f"{pair}-steps-{checksum(export.steps, amounts)}.zip"
        _check_size(morph, export.steps, export.bits, amounts)
        options = {"sfz": True, "bits": export.bits, "stated_roots": stated_roots, **amounts}
        _zip(
            path,
            lambda loose: write_steps(
                morph, loose / f"{pair}.wav", export.steps, **options, progress=progress
            ),
        )
    elif export.kind == "figure":
        from otinterp.export.figure import draw_figure  # Matplotlib takes a second to load

        path = folder / f"{pair}-{alpha}-{checksum(arguments)}.png"
        draw_figure(morph, arguments["alpha"], export.spec.settings, **amounts).savefig(path)
    else:
        path = folder / f"{pair}-{alpha}-{checksum(arguments)}.{export.kind}"
        _save_render(morph, arguments, path, export.bits, progress)
    return path


def write_blend(blend: Blend, export: BlendExport, folder: Path, progress: Progress) -> Path:
    """Make `folder`, write the blend's sound as the one file in it, and return its path."""
    folder.mkdir()
    arguments = export.arguments_for(blend)
    stems = "-".join(safe_stem(region.name)[:12] for region in export.spec.sounds)
    path = folder / f"{stems}-{_checksum(blend.sounds, arguments, export.bits)}.{export.kind}"
    _save_render(blend, arguments, path, export.bits, progress)
    return path


def save(sound: Sound, path: Path, bits: int, comment: str = "") -> None:
    """Save a sound with as many of the bits as its format has. The page offers one choice for all formats."""
    sound.save(path, bits={".wav": bits, ".flac": min(bits, 24)}.get(path.suffix), comment=comment)


def safe_stem(name: str) -> str:
    """Return a name's stem, without characters that are special in a file system, a ZIP or an SFZ."""
    stem = re.sub(r"[^\w-]+", "_", re.sub(r"\.\w{1,5}$", "", name))
    return stem.encode()[:80].decode(errors="ignore").strip("_-") or "sound"


def _save_render(
    morph: Morph | Blend, arguments: Arguments, path: Path, bits: int, progress: Progress
) -> None:
    save(
        morph.render(**arguments, progress=progress),
        path,
        bits,
        settings_comment(morph.settings, **arguments),
    )


def _checksum(sounds: list[Sound], *settings: object) -> str:
    """Return six hexadecimal digits for a file's name, so that different sounds do not share one."""
    digest = hashlib.sha256(repr(settings).encode())
    for sound in sounds:
        digest.update(sound.samples.data)
    return digest.hexdigest()[:6]


def _check_size(morph: Morph, steps: int, bits: int, amounts: Arguments) -> None:
    step_bytes = bits // 8 * morph.channels * morph.rate * morph.duration(0.5, **amounts)
    if steps * step_bytes > limits.STEPS_BYTES:
        raise OtinterpError(
            f"{steps} steps would pass the page's limit of {limits.STEPS_BYTES // 10**6} MB: "
            f"ask for {int(limits.STEPS_BYTES // step_bytes)} at most, or use the command line"
        )


def _zip(path: Path, write_into: Callable[[Path], list[Path]]) -> None:
    """Make a ZIP of the files that `write_into(folder)` writes and returns."""
    with tempfile.TemporaryDirectory(dir=path.parent) as loose, zipfile.ZipFile(path, "w") as archive:
        for file in write_into(Path(loose)):
            archive.write(file, file.name)
            file.unlink()
