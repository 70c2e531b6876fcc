"""Converting the text of an option to its value, as argparse's `type`."""

import re
from argparse import ArgumentTypeError
from contextlib import suppress

from otinterp.audio import MAX_SECONDS

_USE_A_POINT = "write decimals with a point, not a comma"


def number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    raise _refusal("a number", text)


def numbers(text: str) -> list[float]:
    """Parse one number, or several separated by commas."""
    with suppress(ValueError):
        return [float(word) for word in text.split(",")]
    raise _refusal("numbers, such as 2 1 1", text)


def duration(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) <= MAX_SECONDS:
            return float(text)
    raise _refusal(f"seconds, above 0 and at most {MAX_SECONDS}", text)


def integer(text: str) -> int:
    with suppress(ValueError):
        return int(text)
    raise ArgumentTypeError(f"expected a whole number, in digits alone, not {text!r}")


def curve(text: str) -> float | list[float]:
    """Parse one number from 0 to 1, or several separated by commas.

    Nobody writes a number with a leading zero, so `0,01` is taken for a decimal comma and refused.

    Example:
        >>> curve("0.25"), curve("0,1")
        (0.25, [0.0, 1.0])
    """
    with suppress(ValueError):
        points = [float(point) for point in text.split(",")]
        if all(0 <= point <= 1 for point in points) and not re.search(r",0\d", text):
            return points if len(set(points)) > 1 else points[0]
    raise _refusal("numbers from 0 to 1, such as 0.5 or 0,1,0.5", text)


def region(text: str) -> dict[str, float]:
    """Parse `START:STOP`, in seconds, into keyword arguments for `load`. Either may be left out."""
    with suppress(ValueError):
        times = zip(("start", "stop"), text.split(":"), strict=True)
        return {name: float(seconds) for name, seconds in times if seconds}
    raise _refusal("START:STOP in seconds, such as 30:42.5", text)


def root(text: str) -> tuple[float, float]:
    """Parse one MIDI key for both ends, or `SOURCE:TARGET`."""
    with suppress(ValueError):
        keys = [float(key) for key in text.split(":", 1)]
        if all(0 <= key <= 127 for key in keys):
            return keys[0], keys[-1]
    raise _refusal("a MIDI key from 0 to 127, such as 57, or two, such as 48:72", text)


def port(text: str) -> int:
    if text.isdecimal() and 1 <= int(text) <= 65535:
        return int(text)
    raise ArgumentTypeError(f"expected a number from 1 to 65535, not {text!r}")


def _refusal(expected: str, text: str) -> ArgumentTypeError:
    hint = f"; {_USE_A_POINT}" if re.search(r",\d", text) and "." not in text else ""
    return ArgumentTypeError(f"expected {expected}, not {text!r}{hint}")
