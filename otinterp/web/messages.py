"""The bodies of the page's requests. Files and morphs are named by token, never by path."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError, model_validator

from otinterp.errors import OtinterpError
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


class FullRender(Message):
    """A render from start to end. A `prefetch` is not needed yet, and has the lowest priority."""

    morph: Token
    alpha: Alpha
    prefetch: bool = False


class Segment(Message):
    """A render of a few `seconds`, from the moment that corresponds to `source_time` in the source."""

    morph: Token
    alpha: Alpha
    source_time: Seconds
    seconds: Annotated[float, Field(ge=0.1, le=3)]


class Picture(Message):
    """A morph's spectrogram."""

    morph: Token
    alpha: Alpha
    columns: Annotated[int, Field(ge=2, le=1024)]


class Export(Message):
    """A file to download. It names the whole spec, so that an evicted morph can be solved again."""

    spec: MorphSpec
    alpha: Alpha
    kind: Literal["wav", "flac", "mp3", "steps", "figure"]
    steps: Annotated[int, Field(ge=2, le=limits.STEPS)] = 2


class Heartbeat(Message):
    """The uploads that an open page still uses."""

    sounds: Annotated[list[Token], Field(max_length=8)]


M = TypeVar("M", bound=Message)


def parse(kind: type[M], data: bytes | dict[str, object]) -> M:
    """Validate JSON or a dictionary as a message, or raise an error of one line that names the field."""
    try:
        return kind.model_validate_json(data) if isinstance(data, bytes) else kind.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        field = " ".join(str(key) for key in first["loc"] if key != "spec") or "request"
        raise OtinterpError(f"{field}: {first['msg'].removeprefix('Value error, ')}") from None
