"""The peers' side of peers.py. It runs in a process of its own, since sms-tools needs NumPy 1.

Arguments: the count of runs, and two mono files. It prints each method's wall and CPU seconds as JSON, and
writes its render beside the files.
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyworld
import soundfile
from scipy.signal import get_window
from smstools.models.hpsModel import hpsModelAnal, hpsModelSynth
from smstools.models.utilFunctions import UF_C
from smstools.transformations.hpsTransformations import hpsMorph
from stopwatch import median_times

RATE, ALPHA = 44100, 0.5
NOTES_HZ = {"cello-low": 130.8, "flute-high": 392.0}
SMS_FFT, SMS_HOP = 512, 128


def with_world(track_f0: Callable, paths: list[Path]) -> np.ndarray:
    """WORLD has no morph of its own: its three parameters are interpolated here, frame by frame."""
    analyses = []
    for path in paths:
        samples, _ = soundfile.read(path)
        f0, times = track_f0(samples)
        spectra = (analyse(samples, f0, times, RATE) for analyse in (pyworld.cheaptrick, pyworld.d4c))
        analyses.append([f0, *spectra])
    between = (source ** (1 - ALPHA) * target**ALPHA for source, target in zip(*analyses, strict=True))
    return pyworld.synthesize(*between, RATE)


def harvest(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return pyworld.harvest(samples, RATE)


def dio(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The quicker of WORLD's two pitch trackers, which `pyworld.wav2world` uses."""
    rough, times = pyworld.dio(samples, RATE)
    return pyworld.stonemask(samples, rough, times, RATE), times


def with_sms_tools(paths: list[Path]) -> np.ndarray:
    """The settings are those of sms-tools' example, in which the window and the f0 range suit each note."""
    analyses = []
    for path in paths:
        hertz = NOTES_HZ[path.stem]
        window = get_window("blackman", round(6 * RATE / hertz) | 1)  # resolves the harmonics
        frequencies, levels, _, noise = hpsModelAnal(
            *soundfile.read(path),
            w=window,
            N=1 << len(window).bit_length(),
            H=SMS_HOP,
            t=-100,
            nH=60,
            minf0=0.8 * hertz,
            maxf0=1.25 * hertz,
            f0et=10,
            harmDevSlope=0.01,
            minSineDur=0.05,
            Ns=SMS_FFT,
            stocf=0.1,
        )
        analyses += [frequencies, levels, noise]
    frequencies, levels, noise = hpsMorph(*analyses, *np.tile([0, ALPHA, 1, ALPHA], (3, 1)))
    return hpsModelSynth(frequencies, levels, np.empty(0), noise, SMS_FFT, SMS_HOP, RATE)[0]


METHODS = {
    "pyworld, with Harvest": partial(with_world, harvest),
    "pyworld, with DIO": partial(with_world, dio),
    "sms-tools, `hpsMorph`": with_sms_tools,
}

if __name__ == "__main__":
    assert UF_C, "sms-tools is without its compiled core, which would be unfair to it"
    runs, paths = int(sys.argv[1]), [Path(name) for name in sys.argv[2:]]
    for name, method in METHODS.items():
        soundfile.write(paths[0].with_name(f"{name}.wav"), method(paths), RATE, "FLOAT")
    print(json.dumps({name: median_times(partial(method, paths), runs) for name, method in METHODS.items()}))
