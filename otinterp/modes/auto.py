"""Choosing the mode and the fit from the sounds."""

from collections.abc import Sequence

from otinterp.modes.capabilities import Capabilities
from otinterp.modes.inputs import Input
from otinterp.runtime.parallel import parallel_map

AUTO = "auto"
AUTO_MODE = "layers"

_MAX_STRETCH = 16  # the longest sound over the shortest
_MAX_LEADING_SECONDS = 0.005


def choose(mode: str, fit: str, capabilities: Capabilities, inputs: Sequence[Input]) -> tuple[str, str, str]:
    """Return the mode and the fit to use, where either may be `"auto"`, and why, in a sentence."""
    mode_reason = fit_reason = "was asked for"
    if mode == AUTO:
        mode, mode_reason = AUTO_MODE, "moves notes, noise and attacks each in their own way"
    if capabilities.fixed_fit:
        fit, fit_reason = capabilities.fixed_fit, "is the only one that it has"
    elif fit == AUTO:
        fit, fit_reason = _choose_fit(inputs)
    return mode, fit, f'Mode "{mode}" {mode_reason}, and fit "{fit}" {fit_reason}.'


def _choose_fit(inputs: Sequence[Input]) -> tuple[str, str]:
    """The fit of the first rule that applies, and its reason."""
    lengths, are_loops = [own.length for own in inputs], inputs[0].is_loop
    if max(lengths) > _MAX_STRETCH * min(lengths):
        if are_loops:
            return "loop", "repeats a loop that is too short to stretch"
        return "pad", "keeps lengths that are too unlike to stretch"
    attacks = parallel_map(lambda own: own.analysis.attacks(), inputs)
    if any(len(own.times) > 1 for own in attacks):
        return "align", "makes the onsets meet, since there are several"
    if not are_loops and any(own.start > _MAX_LEADING_SECONDS for own in attacks):
        return "align", "makes the attacks meet, since they come at different times"
    return "stretch", "keeps the attacks together and evens out the lengths"
