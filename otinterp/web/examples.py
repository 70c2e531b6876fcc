"""The one-click examples. The first is what a visitor finds, so it has the page's default settings."""

from pathlib import Path
from typing import NamedTuple

from otinterp.modes import AUTO
from otinterp.settings import Settings

_IN_WHEEL = Path(__file__).with_name("assets")
ASSETS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "assets"


class Example(NamedTuple):
    """A button on the page. `source` and `target` are file stems in `ASSETS`, and also their tokens."""

    title: str
    about: str
    source: str
    target: str
    settings: Settings = Settings(mode=AUTO, fit=AUTO)
    alpha: float | tuple[float, ...] = 0.5


class BlendExample(NamedTuple):
    """A button in the Blend tab. Its sounds go clockwise from the pad's top left."""

    title: str
    about: str
    sounds: tuple[str, ...]
    path: tuple[tuple[float, ...], ...] | None = None


EXAMPLES = (
    Example("Piano to guitar", "The paper's first experiment: C3, then G3", "piano", "guitar"),
    Example(
        "Cicada to water", "The paper's second experiment, by its method", "cicada", "water", Settings(p=5)
    ),
    Example("Chords", "A piano's chords meet a choir's, note by note", "piano-chords", "choir"),
    Example("Bells", "A church bell and a metal bar: no partial is harmonic", "bell-low", "bell-high"),
    Example(
        "Pitch glide",
        "A low cello note rises into a flute",
        "cello-low",
        "flute-high",
        alpha=(0, 1),
    ),
    Example(
        "Timbre transfer",
        "A piano melody takes on a violin's tone",
        "piano-melody",
        "violin",
        Settings(mode="timbre", fit="loop"),
        alpha=1,
    ),
    Example(
        "Two drum loops",
        "Two tempos meet at the one between",
        "drums-slow",
        "drums-fast",
    ),
    Example(
        "Voice to choir",
        "Speech turns into singing",
        "voice",
        "choir",
    ),
    Example("Two voices", "One sentence, said by a speaker between two", "voice", "voice-high"),
)

BLEND_EXAMPLES = (
    BlendExample(
        "Four instruments",
        "A cello, a flute, a bell and a choir",
        ("cello-low", "flute-high", "bell-high", "choir"),
    ),
    BlendExample(
        "Three textures",
        "From insects to water to a bell, and back",
        ("cicada", "water", "bell-low"),
        path=((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 0)),
    ),
)

SOUNDS = {path.stem: path for path in sorted(ASSETS.glob("*.flac"))}
