"""The response of `/setup`: the lists and constants that the page shares with Python."""

from dataclasses import asdict

from otinterp.audio import measure
from otinterp.dsp.stft import STFT, default_n_fft
from otinterp.export.log_spectrogram import MAX_HZ, MIN_HZ
from otinterp.export.wavetable import MAX_CYCLES
from otinterp.interpolation.fit import FITS
from otinterp.interpolation.layers.matching import REACH_OCTAVES
from otinterp.modes import AUTO, AUTO_MODE, BASELINE_MODE, MODES
from otinterp.modes.layers import Layers
from otinterp.modes.request import PAPER_NYQUIST_HZ
from otinterp.project import MAX_BYTES
from otinterp.web import clips, limits
from otinterp.web.examples import BLEND_EXAMPLES, EXAMPLES, SOUNDS, Example


def page_setup() -> dict[str, object]:
    """Collect all that the page needs before it can draw itself, in a form that JSON can hold."""
    sounds = {
        token: {"id": token, "name": path.name, "duration": measure(path)} for token, path in SOUNDS.items()
    }
    modes = {
        name: asdict(mode.capabilities) | {"moves_notes": mode is Layers} for name, mode in MODES.items()
    }
    return {
        "modes": {AUTO: modes[AUTO_MODE]} | modes,
        "baselineMode": BASELINE_MODE,
        "paperMethodMode": "spectral",
        "fits": [AUTO, *FITS],
        "defaults": _values(EXAMPLES[0]),
        "betaReachHz": PAPER_NYQUIST_HZ,  # how far energy moves at beta 1
        "betaReachOctaves": REACH_OCTAVES,  # and how far notes do
        "axis": [MIN_HZ, MAX_HZ],
        "rate": clips.RATE,
        "hopSeconds": STFT(clips.RATE, default_n_fft(clips.RATE)).hop / clips.RATE,  # until the first solve
        "limits": {
            "bytes": limits.UPLOAD_BYTES,
            "projectBytes": MAX_BYTES,
            "seconds": limits.REGION_SECONDS,
            "outputSeconds": limits.OUTPUT_SECONDS,
            "curvePoints": limits.CURVE_POINTS,
            "steps": limits.STEPS,
            "cycles": MAX_CYCLES,
        },
        "examples": [
            {
                "name": example.title.lower().replace(" ", "-"),
                "title": example.title,
                "about": example.about,
                "source": sounds[example.source],
                "target": sounds[example.target],
                "values": _values(example),
            }
            for example in EXAMPLES
        ],
        "blendExamples": [
            example._asdict()
            | {"sounds": [sounds[token] for token in example.sounds], "weights": [1] * len(example.sounds)}
            for example in BLEND_EXAMPLES
        ],
    }


def _values(example: Example) -> dict[str, object]:
    """Return what an example gives to each control, under the names that state/document.js uses."""
    settings = {name: getattr(example.settings, name) for name in ("beta", "p", "mode", "fit")}
    return (
        settings
        | {"alpha": example.alpha}
        | dict.fromkeys(("pitch", "timbre", "timing", "duration", "tempo"))
    )
