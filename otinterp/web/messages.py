"""The bodies of the page's requests. Files and morphs are named by token, never by path."""

import inspect
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError, model_validator

from otinterp.blend import Blend
from otinterp.errors import OtinterpError
from otinterp.export.wavetable import MAX_CYCLES
from otinterp.morph import Morph
from otinterp.settings import Settings
from otinterp.web import limits

Token = Annotated[str, Field(max_length=64)]
Name = Annotated[str, Field(max_length=300)]
Seconds = Annotated[float, Field(ge=0, le=1e7)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Curve = Annotated[list[Fraction], Field(min_length=2, max_length=limits.CURVE_POINTS)]
Alpha = Annotated[
    Annotated[Fraction, Tag("number")] | Annotated[Curve, Tag("curve")],
    Discriminator(lambda alpha: "curve" if isinstance(alpha, list) else "number"),
]
Duration = Annotated[float, Field(gt=0, le=limits.OUTPUT_SECONDS)]
Weights = Annotated[
    list[Annotated[float, Field(ge=0, allow_inf_nan=False)]], Field(min_length=3, max_length=4)
]
WeightsPath = Annotated[list[Weights], Field(min_length=1, max_length=limits.CURVE_POINTS)]
SoundFormat = Literal["wav", "flac", "mp3"]
Bits = Literal[16, 24, 32]

Arguments = dict[str, Any]
"""The arguments of `render` that decide the sound: `alpha` or `weights`, and whichever others are set."""


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Region(Message):
    """A time range of an upload or example. With no `stop`, as much as the page allows."""

    sound: Token
    name: Name
    start: Seconds = 0
    stop: Seconds | None = None

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if self.stop is not None and not 0 < round(self.stop - self.start, 6) <= limits.REGION_SECONDS:
            raise ValueError(f"a region must end after it starts, and last {limits.REGION_SECONDS} s at most")
        return self


class MorphSpec(Message):
    """All that a solve depends on. JSON has no infinity, so `beta` and `p` may be "inf"."""

    source: Region
    target: Region
    beta: float = Settings.beta
    p: float = Settings.p
    mode: Name = Settings.mode
    fit: Name = Settings.fit

    @property
    def settings(self) -> Settings:
        """The settings, which `Settings` checks."""
        return Settings(self.beta, self.p, self.mode, self.fit)


class BlendSpec(Message):
    """The sounds at the corners of the pad."""

    sounds: Annotated[list[Region], Field(min_length=3, max_length=4)]


class SeparateAmounts(Message):
    pitch: Alpha | None = None
    timbre: Alpha | None = None
    timing: Alpha | None = None
    duration: Duration | None = None


class Amounts(SeparateAmounts):
    """All that a render depends on, besides its morph or blend."""

    alpha: Alpha | None = None
    weights: WeightsPath | None = None

    def arguments_for(self, morph: Morph | Blend) -> Arguments:
        """Return the fields that are set, or raise if they are those of the other kind."""
        arguments = self.model_dump(include=set(Amounts.model_fields), exclude_none=True)
        try:
            inspect.signature(morph.render).bind(**arguments)
        except TypeError as error:
            raise OtinterpError(f"request: {error}") from None
        return arguments


class MorphState(MorphSpec, SeparateAmounts):
    """The Morph tab, as a project holds it."""

    alpha: Alpha
    tempo: float | None = None


class BlendState(BlendSpec):
    """The Blend tab, as a project holds it."""

    weights: Weights
    path: WeightsPath | None = None
    duration: Duration | None = None


class Waveform(Message):
    """A picture of any part of a sound, however long."""

    sound: Token
    name: Name
    start: Seconds
    stop: Seconds
    columns: Annotated[int, Field(ge=2, le=4096)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("a waveform must end after it starts")
        return self


class FullRender(Amounts):
    """A render from start to end. A `prefetch` is not needed yet, and has the lowest priority."""

    morph: Token
    prefetch: bool = False


class Segment(Amounts):
    """A render of a few `seconds`, from the moment that corresponds to `source_time` in the source."""

    morph: Token
    source_time: Seconds
    seconds: Annotated[float, Field(ge=0.1, le=3)]


class Sample(Amounts):
    """A render for the keyboard."""

    morph: Token


class Layers(Message):
    """A morph's plan, for the browser's synthesiser."""

    morph: Token


class Picture(Amounts):
    """A morph's spectrogram."""

    morph: Token
    columns: Annotated[int, Field(ge=2, le=1024)]


class Export(Amounts):
    """A file to download. It names the whole spec, so that an evicted morph can be solved again."""

    spec: MorphSpec
    kind: Literal[SoundFormat, "figure", "steps", "wavetable"]
    steps: Annotated[int, Field(ge=2, le=limits.STEPS)] = 2
    cycles: Annotated[int, Field(ge=2, le=MAX_CYCLES)] = 2
    bits: Bits = 24


class BlendExport(Amounts):
    """A blend's sound, as a file to download."""

    spec: BlendSpec
    kind: SoundFormat
    bits: Bits = 24


class Heartbeat(Message):
    """The uploads that an open page still uses."""

    sounds: Annotated[list[Token], Field(max_length=16)]


M = TypeVar("M", bound=Message)


def parse(kind: type[M], data: bytes | dict[str, object]) -> M:
    """Validate JSON or a dictionary as a message, or raise an error of one line that names the field."""
    try:
        return kind.model_validate_json(data) if isinstance(data, bytes) else kind.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        field = " ".join(str(key) for key in first["loc"] if key != "spec") or "request"
        raise OtinterpError(f"{field}: {first['msg'].removeprefix('Value error, ')}") from None
