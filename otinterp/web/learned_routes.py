"""The routes of the Notes and Transfer tabs, which use the shipped models unless the host names others."""

import os
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from otinterp.audio import Sound
from otinterp.export.log_spectrogram import ROW_EDGES_HZ
from otinterp.learned import NoteSpace, TimbreTransfer
from otinterp.learned.notes.note import MAX_NOTES
from otinterp.learned.timbre.mel import BANDS, CENTRES_HZ
from otinterp.runtime.parallel import Progress
from otinterp.web import clips, pictures
from otinterp.web.messages import Message, Region
from otinterp.web.packets import pack
from otinterp.web.responses import RouteTable, binary, read, streamed
from otinterp.web.state import ServerState


class Mixture(Message):
    """A weight for each of the space's notes."""

    weights: Annotated[list[float], Field(max_length=MAX_NOTES)]


class Transfer(Message):
    """A melody, and whether it is played on the model's second instrument."""

    melody: Region
    reverse: bool


class LearnedRoutes:
    """The models are read at once, so that a damaged one stops the server before anyone visits."""

    def __init__(self, state: ServerState) -> None:
        self._state = state
        self._space = NoteSpace.load(os.environ.get("OTINTERP_NOTES_MODEL") or None)
        self._transfer = TimbreTransfer.load(os.environ.get("OTINTERP_TRANSFER_MODEL") or None)

    def table(self) -> RouteTable:
        return [
            ("GET", "/notes", self.notes),
            ("POST", "/notes/sample", self.note_sample),
            ("POST", "/notes/picture", self.note_picture),
            ("POST", "/notes/export", self.note_export),
            ("GET", "/transfer", self.instruments),
            ("POST", "/transfer/attention", self.attention),
            ("POST", "/transfer/export", self.transfer_export),
        ]

    async def notes(self, request: Request) -> Response:
        notes = zip(self._space.names, self._space.keys.tolist(), self._space.positions.tolist(), strict=True)
        return JSONResponse([{"label": name, "key": key, "x": x, "y": y} for name, key, (x, y) in notes])

    async def note_sample(self, request: Request) -> Response:
        weights = (await read(request, Mixture)).weights
        pool = self._state.pools.full_renders
        return await binary(request, pool, lambda _: clips.sample(self._space.render(weights)))

    async def note_picture(self, request: Request) -> Response:
        weights = (await read(request, Mixture)).weights
        pool = self._state.pools.pictures
        return await binary(request, pool, lambda _: pictures.of_sound(self._space.render(weights)))

    async def note_export(self, request: Request) -> Response:
        weights = (await read(request, Mixture)).weights
        return self._export(request, lambda _: self._space.render(weights))

    async def instruments(self, request: Request) -> Response:
        return JSONResponse(self._transfer.names)

    async def attention(self, request: Request) -> Response:
        message = await read(request, Transfer)

        def work(_: Progress) -> bytes:
            melody = self._state.region(message.melody)
            return _picture_of(self._transfer.attention(melody, reverse=message.reverse))

        return await binary(request, self._state.pools.pictures, work)

    async def transfer_export(self, request: Request) -> Response:
        message = await read(request, Transfer)

        def make(progress: Progress) -> Sound:
            melody = self._state.region(message.melody)
            return self._transfer.apply(melody, reverse=message.reverse, progress=progress)

        return self._export(request, make)

    def _export(self, request: Request, make: Callable[[Progress], Sound]) -> Response:
        """Stream the progress, and then the token of a download. It is of floats, so that it cannot clip."""

        def work(progress: Progress) -> dict[str, object]:
            sound = make(progress)
            with self._state.exports.adding() as folder:
                folder.mkdir()
                sound.save(folder / "sound.wav", bits=32)
                return {"token": folder.name}

        return streamed(request, self._state.pools.exports, work)


def _picture_of(attention: np.ndarray) -> bytes:
    """Pack a `(BANDS, frames)` map as the page's spectrograms are, on their axis, highest row first."""
    rows_hz = np.sqrt(ROW_EDGES_HZ[:-1] * ROW_EDGES_HZ[1:])[::-1]
    bands = np.interp(rows_hz, CENTRES_HZ, np.arange(BANDS)).round().astype(int)
    levels = np.rint(255 * attention[bands]).astype(np.uint8)
    return pack({"rows": levels.shape[0], "columns": levels.shape[1]}, levels)
