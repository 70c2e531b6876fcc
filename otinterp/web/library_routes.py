"""The Library tab's routes. A match is a `Region`, whose token comes from `SharedLibrary`."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response

from otinterp.audio import Sound, load
from otinterp.runtime.parallel import Progress
from otinterp.search import Match
from otinterp.web import clips, limits
from otinterp.web.messages import Message, Region
from otinterp.web.responses import RouteTable, binary, read, result
from otinterp.web.shared_library import SharedLibrary
from otinterp.web.state import ServerState

_MIN_MATCH_SECONDS = 10  # so that a snippet of a sample loads the rest of that sample


class StatusRequest(Message):
    refresh: bool = False


class LibraryRoutes:
    def __init__(self, state: ServerState) -> None:
        self._state = state
        self._library = SharedLibrary(state)

    def table(self) -> RouteTable:
        return [
            ("POST", "/library/status", self.status),
            ("POST", "/library/search", self.search),
            ("POST", "/library/preview", self.preview),
            ("POST", "/library/file", self.file),
        ]

    async def status(self, request: Request) -> Response:
        if (await read(request, StatusRequest)).refresh:
            self._library.refresh()
        return JSONResponse(self._library.status())

    async def search(self, request: Request) -> Response:
        """Search with a region of an upload or example."""
        region = await read(request, Region)

        def work(_: Progress) -> dict[str, object]:
            sound = self._state.region(region)
            seconds = max(sound.duration, _MIN_MATCH_SECONDS)
            lists = zip(("found", "similar"), self._library.search(sound), strict=True)
            return {kind: [self._describe(match, seconds) for match in matches] for kind, matches in lists}

        return JSONResponse(await result(request, self._state.pools.inputs, work))

    async def preview(self, request: Request) -> Response:
        region = await read(request, Region)
        return await binary(request, self._state.pools.inputs, lambda _: clips.preview(self._decode(region)))

    async def file(self, request: Request) -> Response:
        """Send a match's file, which the page keeps as an upload. Of one too large, send the region."""
        region = await read(request, Region)
        path = self._library.path_of(region.sound)
        if path.stat().st_size <= limits.UPLOAD_BYTES:
            return FileResponse(path, media_type="application/octet-stream")

        def cut(_: Progress) -> Path:
            with self._state.exports.adding() as folder:
                folder.mkdir()
                self._decode(region).save(folder / "excerpt.wav", bits=32)
            return folder / "excerpt.wav"

        return FileResponse(await result(request, self._state.pools.exports, cut), headers={"Excerpt": "1"})

    def _describe(self, match: Match, seconds: float) -> dict[str, object]:
        place = {"start": match.start, "stop": min(match.start + seconds, match.duration)}
        return self._library.offer(match.path) | place | {"score": match.score}

    def _decode(self, region: Region) -> Sound:
        stop = region.stop or region.start + limits.REGION_SECONDS
        return load(self._library.path_of(region.sound), start=region.start, stop=stop, name=region.name)
