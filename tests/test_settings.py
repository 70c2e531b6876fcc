import json
import math

import numpy as np
import pytest

from otinterp import Morph, OtinterpError
from otinterp.settings import Settings
from signals import note, sound


def test_settings_survive_strict_json():
    settings = Settings(math.inf, math.inf, "paper", "loop", "emd", np.int64(8000), np.int32(64), 0.5)
    assert Settings.from_dict(json.loads(json.dumps(settings.to_dict(), allow_nan=False))) == settings


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"alpha": 1}, "no setting 'alpha'"),
        ({"p": "far"}, "p must"),
        ({"mode": []}, "mode must"),
        ([], "list"),
    ],
)
def test_bad_settings_are_refused_by_name(values, cause):
    with pytest.raises(OtinterpError, match=cause):
        Settings.from_dict(values)


def test_essential_settings_drop_only_what_the_mode_ignores():
    assert Settings(2, 3, "crossfade", "loop").essential() == Settings(mode="crossfade", fit="loop")
    assert Settings(2, 3, "paper", "loop").essential() == Settings(2, 3, "paper", "trim")
    assert Settings(2, 3, "pitch", "loop").essential() == Settings(2, 3, "pitch", "loop")


def test_a_morph_keeps_its_settings():
    assert Morph(sound(note(220, 0.1)), sound(note(330, 0.1)), beta=2).settings == Settings(beta=2)
