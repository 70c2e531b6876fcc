"""`layers` from two files to a render, beside pyworld and sms-tools, on a cello's note and a flute's.

The peers are not dependencies of otinterp. Install them in a folder (pyworld needs a C++ compiler):

    pip install --no-deps --target ../peers pyworld==0.3.5 sms-tools==1.2 "numpy<2" "setuptools<81"
    python benchmarks/peers.py ../peers
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import librosa
import numpy as np
from common import ASSETS, faster_or_slower, print_table
from stopwatch import median_times

from otinterp import Morph, Sound, load

NOTES = ("cello-low", "flute-high")
OURS = "otinterp, `layers`"


def rows(peers: Path, paths: list[Path], runs: int) -> Iterator[list[str]]:
    def morph() -> Sound:
        return Morph(*paths, mode="layers", fit="auto").render(0.5)

    morph().save(paths[0].with_name(f"{OURS}.wav"))
    times = {OURS: median_times(morph, runs)}
    command = [sys.executable, Path(__file__).with_name("peer_morphs.py"), str(runs), *paths]
    environment = os.environ | {"PYTHONPATH": str(peers), "PYTHONWARNINGS": "ignore:pkg_resources"}
    times |= json.loads(subprocess.check_output(command, env=environment))
    for name, own in times.items():
        against = ["", ""] if name == OURS else map(faster_or_slower, times[OURS], own)
        render = load(paths[0].with_name(f"{name}.wav"))
        yield [name, *(f"{1e3 * seconds:.0f} ms" for seconds in own), *against, f"{pitch(render):.0f} Hz"]


def pitch(render: Sound) -> float:
    """It shows that a method has done the job: halfway is 226 Hz in semitones, and 261 Hz in hertz."""
    return np.median(librosa.yin(render.samples[:, 0], fmin=100, fmax=500, sr=render.rate))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peers", type=Path, help="the folder that they are installed in")
    parser.add_argument("--seconds", type=float, default=2, help="of each sound (default: 2)")
    parser.add_argument("--runs", type=int, default=5, help="of which the median is taken (default: 5)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.wav") for name in NOTES]
        for path in paths:
            load(ASSETS / f"{path.stem}.flac", stop=options.seconds).save(path)
        header = ["Method", "Wall time", "CPU time", "`layers` by wall time", "By CPU time", "Render's pitch"]
        print_table(header, rows(options.peers, paths, options.runs))


if __name__ == "__main__":
    main()
