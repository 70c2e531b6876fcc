"""What a mode can do. The command line, the server and the page read this."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Capabilities:
    """Declared by each mode. Every field is plain JSON, so `dataclasses.asdict` serves it to the page.

    Attributes:
        description: One sentence for the user.
        supports_curves: Whether `alpha` may be a curve.
        supports_amounts: Whether `pitch`, `timbre`, `timing` and `duration` may be set apart from `alpha`.
        cheap_segments: Whether a segment costs less than the full render, and both are quick enough
            to render ahead of need.
        fixed_fit: The fit that the mode always uses, if it takes no other.
        uses_transport: Whether `beta` and `p` matter.
        supports_methods: Whether the solver's `method` may be other than `"auto"`.
        keeps_source_timing: Whether the output has the source's length and rhythm under every fit,
            so that padding leaves no part of it without a partner.
        is_reference: Whether the mode reproduces a published program. It works in mono, its output
            is left as it is, even at the ends, and the page lists it apart.
        default_rate: The sample rate in hertz when the caller names none, if not the inputs' higher one.
    """

    description: str
    supports_curves: bool = True
    supports_amounts: bool = False
    cheap_segments: bool = True
    fixed_fit: str | None = None
    uses_transport: bool = True
    supports_methods: bool = False
    keeps_source_timing: bool = False
    is_reference: bool = False
    default_rate: int | None = None
