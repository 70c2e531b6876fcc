"""A solved `layers` plan, encoded for the browser's synthesiser. static/js/synthesis/plan.js reads it.

Arrays are flat, and as narrow as leaves their error below hearing. Those that the page's own thread needs
are lists in the header. Names are those of `LayersPlan`, in camel case.
"""

import gzip
import re

import numpy as np
from starlette.responses import Response

from otinterp.analysis.layers import partial_weights
from otinterp.analysis.root_key import find_root_key
from otinterp.blend import Blend
from otinterp.dsp.bands import BANDS, FilterBank
from otinterp.dsp.limiter import peak
from otinterp.errors import OtinterpError
from otinterp.interpolation.layers.plan import LayersPlan
from otinterp.morph import Morph
from otinterp.web import limits
from otinterp.web.packets import pack
from otinterp.web.sustain import find_sustain

_PHASOR_SCALE = 127 / np.sqrt(2)  # the oscillators normalise it away
_MIN_RESIDUAL_STEP = 1e-4  # of the loudness, which puts the error 90 dB down. Finer steps resist gzip
_BYTES_PER_POINT, _BYTES_PER_SAMPLE = 28, 4


def encode(solved: Morph | Blend) -> bytes:
    """Return the gzipped packet. Send it with `response`.

    Raises:
        OtinterpError: If the mode is not `layers`, or the plan would take too much of a browser's memory.
    """
    if (plan := solved.layers) is None:
        raise OtinterpError(f'the browser cannot synthesise mode "{solved.mode}"')
    size = _BYTES_PER_POINT * len(plan.tones.hz) + _BYTES_PER_SAMPLE * sum(own.size for own in plan.noises)
    if size > limits.LAYERS_BYTES:
        raise OtinterpError("these sounds are too long to synthesise in the browser")
    sounds = solved.sounds if isinstance(solved, Blend) else [solved.source, solved.target]
    fields = _fields(plan) | {
        "margin": solved.margin,
        "input_peak": max(peak(sound.samples) for sound in sounds),
        "roots": [find_root_key(sound) for sound in sounds],
        "sustain": find_sustain(plan, sounds, are_loops=solved.margin > 0)._asdict(),
    }
    data = bytearray()
    header = {"plan": _described(fields, data)}
    return gzip.compress(pack(header, np.frombuffer(data, np.uint8)), compresslevel=1)


def response(packet: bytes) -> Response:
    """Make the response, which the browser decompresses as it arrives."""
    return Response(packet, media_type="application/octet-stream", headers={"Content-Encoding": "gzip"})


def _fields(plan: LayersPlan) -> dict[str, object]:
    tones, path = plan.tones, plan.path
    points = np.diff(tones.row_offsets[tones.frame_offsets])
    return {
        "rate": plan.rate,
        "hop": plan.hop,
        "channels": plan.channels,
        "sounds": len(plan.noises),
        "tracks": plan.tracks,
        # In one frame of each sound.
        "max_points": int(np.maximum.reduceat(points, plan.first_frame[:-1]).sum()),
        "quantiles": plan.band_positions.shape[2],
        "first_frame": plan.first_frame.tolist(),
        "path": {
            "knots": path.knots.T.tolist(),
            "is_attack": path.is_attack.tolist(),
            "is_outside": path.is_outside.tolist(),
            "lead": path.lead,
        },
        "loudness": {
            "masses": plan.loudness.masses.T.tolist(),
            "log_levels": plan.loudness.log_levels.tolist(),
        },
        "tones": tones._asdict()
        | {
            # `mean_hz` keeps all its bits, since its error adds up in the phase.
            "hz": _rounded(tones.hz, 16),
            "mass": _rounded(tones.mass, 8),
            "envelope": _rounded(tones.envelope, 8),
            "phasor": np.rint(tones.phasor.view(np.float32) * np.float32(_PHASOR_SCALE)).astype(np.int8),
        },
        "frames": plan.frames._asdict() | {"bands": _rounded(plan.frames.bands, 8)},
        "band_positions": plan.band_positions,
        "noises": list(map(_residual, plan.noises)),
        "errors": list(map(_residual, plan.errors)),
        "peaks": plan.peaks,
        "vibrato": plan.vibrato._asdict(),
        "tremolo": plan.tremolo._asdict(),
        "bank": _bank(plan.bank),
        "partial_weights": partial_weights(plan.rate),
    }


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    """Keep so many significant bits of each float. The bytes left over are 0, and gzip removes them."""
    dropped = 24 - bits
    return (values.astype(np.float32).view(np.uint32) + (1 << dropped - 1) >> dropped << dropped).view(
        np.float32
    )


def _residual(samples: np.ndarray) -> dict[str, object]:
    samples = samples.astype(np.float32)
    scale = max(peak(samples) / 32767, _MIN_RESIDUAL_STEP)
    return {"samples": np.rint(samples / scale).astype(np.int16), "scale": scale}


def _bank(bank: FilterBank) -> dict[str, object]:
    """The two matrices are given by their entries that are not 0."""
    to_bands, to_bins = bank.levels(np.eye(bank.stft.bins)[None]) ** 2, bank.spread(np.eye(BANDS)).T
    bins, bands = np.nonzero(to_bins)
    return {
        "window": bank.stft.window,
        "bin": bins,
        "band": bands,
        "to_bands": to_bands[bins, bands],
        "to_bins": to_bins[bins, bands],
        "loudness_weights": bank.loudness_weights,
        "centres_hz": bank.centres_hz,
    }


def _described(value: object, data: bytearray) -> object:
    """Append each array in `value` to `data`, and return `value` with the arrays' places instead."""
    if isinstance(value, dict):
        return {_camel_case(name): _described(each, data) for name, each in value.items()}
    if isinstance(value, list):
        return [_described(each, data) for each in value]
    if not isinstance(value, np.ndarray):
        return value
    narrow = np.float32 if value.dtype.kind == "f" else np.int32 if value.itemsize > 2 else value.dtype
    array, offset = value.astype(narrow, copy=False), len(data)
    data += array.tobytes() + bytes(-array.nbytes % 4)
    return {"dtype": array.dtype.name, "offset": offset, "size": array.size}


def _camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda match: match[1].upper(), name)
