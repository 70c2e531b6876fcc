"""Playing notes from a SoundFont with FluidSynth, for the scripts and benchmarks that make sounds."""

import struct
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from otinterp.audio import load

RATE = 44100
FLUID = "/usr/share/sounds/sf2/FluidR3_GM.sf2"  # from Debian's fluid-soundfont-gm


class Note(NamedTuple):
    start: float  # seconds
    length: float
    key: int
    velocity: int = 96


def play(
    soundfont: str, program: int, notes: Iterable[Note], channel: int = 0, *, room: bool = True
) -> np.ndarray:
    """Play the notes, in a small room or none, and let them ring for 2 s. Returns `(frames, 2)` samples."""
    if not Path(soundfont).is_file():  # FluidSynth would play its default one instead
        raise SystemExit(f"{soundfont} is missing")
    events = [(0.0, [0xB0 | channel, 91, 45]), (0.0, [0xC0 | channel, program])]
    for start, length, key, velocity in notes:
        events += [(start, [0x90 | channel, key, velocity]), (start + length, [0x80 | channel, key, 0])]
    events.append((max(time for time, _ in events) + 2, [0xFF, 0x2F, 0]))
    with tempfile.TemporaryDirectory() as folder:
        score, take = Path(folder, "score.mid"), Path(folder, "take.wav")
        score.write_bytes(midi_file(events))
        options = ["-niq", "--chorus=0", "--gain=0.5", f"--sample-rate={RATE}", "--audio-file-format=float"]
        options += [f"--reverb={room:d}", "-o", "synth.dynamic-sample-loading=1"]
        subprocess.run(["fluidsynth", *options, "-F", take, soundfont, score], check=True)
        return load(take).samples


def midi_file(events: list[tuple[float, list[int]]]) -> bytes:
    """One track of timed messages. At the default tempo, 500 ticks a beat make a tick a millisecond."""
    track, now = [], 0
    for time, message in sorted(events, key=lambda event: event[0]):
        wait = round(1000 * time) - now
        track += [0x80 | wait >> 7, wait & 0x7F, *message]
        now += wait
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 500, b"MTrk", len(track)) + bytes(track)
