"""The figure of three spectrograms, read back from what Matplotlib was given."""

import numpy as np
import pytest

from otinterp import Morph, Sound
from otinterp.export.figure import draw_figure
from otinterp.modes import MODES
from otinterp.settings import Settings


def tone(hertz, rate):
    return Sound(0.3 * np.sin(2 * np.pi * hertz * np.arange(rate // 2) / rate), rate)


def loudest_hertz(axes):
    (mesh,) = axes.collections
    edges = mesh.get_coordinates()[:, 0, 1]
    row = mesh.get_array().mean(axis=1).argmax()
    return np.sqrt(edges[row] * edges[row + 1])


@pytest.mark.parametrize(
    ("mode", "rates"),
    [("paper", (44100, 44100)), ("spectral", (22050, 44100)), ("spectral", (48000, 8000))],
)
def test_each_panel_shows_its_tone_at_the_true_frequency(mode, rates):
    morph = Morph(tone(1000, rates[0]), tone(2000, rates[1]), mode=mode)
    panels = draw_figure(morph, 0.5, Settings(mode=mode)).axes[:3]
    assert list(map(loudest_hertz, panels)) == pytest.approx([1000, 1500, 2000], rel=0.03)


@pytest.mark.parametrize("mode", MODES)
def test_the_title_has_only_the_settings_that_the_mode_uses(mode):
    settings = Settings(beta=0.5, mode=mode, fit="loop")
    morph = Morph(tone(300, 8000), tone(400, 8000), mode=mode, beta=0.5, fit="loop")
    title = draw_figure(morph, 0.5, settings).get_suptitle()
    assert title.startswith(f"{mode} mode, {settings.capabilities.fixed_fit or 'loop'} fit")
    assert title.endswith("β = 0.5, p = 0") == settings.capabilities.uses_transport
