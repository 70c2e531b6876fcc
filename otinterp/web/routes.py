"""The page's own routes. They are private, and bypass Gradio's queue, which is too slow for a slider."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.staticfiles import StaticFiles

from otinterp.audio import Sound
from otinterp.audio.wav_chunks import read_root_key
from otinterp.runtime.parallel import Progress
from otinterp.solved import Solved
from otinterp.web import clips, exports, layers_packet, limits, pictures
from otinterp.web.errors import GoneError
from otinterp.web.messages import (
    BlendExport,
    BlendSpec,
    Export,
    FullRender,
    Heartbeat,
    Layers,
    MorphSpec,
    Picture,
    Region,
    Sample,
    Segment,
    Waveform,
)
from otinterp.web.page_setup import page_setup
from otinterp.web.responses import RouteTable, binary, read, receive_file, result, streamed
from otinterp.web.state import ServerState

PREFIX = "/gradio_api/otinterp"  # under server-side rendering, only /gradio_api reaches Python
STATIC = Path(__file__).with_name("static")


class Routes:
    """A handler for each route. messages.py has their requests, and responses.py their responses."""

    def __init__(self, state: ServerState) -> None:
        self._state = state
        self._pools = state.pools
        self._static = StaticFiles(directory=STATIC)
        self._setup = page_setup()

    def table(self) -> RouteTable:
        return [
            ("GET", "/static/{file:path}", self.static),
            ("GET", "/setup", self.setup),
            ("POST", "/heartbeat", self.heartbeat),
            ("PUT", "/sounds", self.upload),
            ("DELETE", "/sounds/{token}", self.discard),
            ("POST", "/waveform", self.waveform),
            ("POST", "/region/picture", self.region_picture),
            ("POST", "/region/preview", self.region_preview),
            ("POST", "/solve", self.solve),
            ("POST", "/solve/blend", self.solve_blend),
            ("POST", "/segment", self.segment),
            ("POST", "/full", self.full),
            ("POST", "/sample", self.sample),
            ("POST", "/layers", self.layers),
            ("POST", "/picture", self.picture),
            ("POST", "/export", self.export),
            ("POST", "/export/blend", self.export_blend),
            ("GET", "/exports/{token}", self.download),
        ]

    async def static(self, request: Request) -> Response:
        response = await self._static.get_response(request.path_params["file"], request.scope)
        response.headers["Cache-Control"] = "no-cache"  # or an upgrade would mix old scripts with new
        return response

    async def setup(self, request: Request) -> Response:
        return JSONResponse(self._setup)

    async def heartbeat(self, request: Request) -> Response:
        for sound in (await read(request, Heartbeat)).sounds:
            with suppress(GoneError):
                self._state.uploads.use(sound)
        return JSONResponse({"warm": self._state.warm.is_set()})

    async def upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "the file")[:300]
        with self._state.uploads.adding() as path:
            await receive_file(request, path, name, limits.UPLOAD_BYTES, self._state.upload_slots)
            duration = await result(
                request, self._pools.inputs, lambda _: self._state.duration(path.name, name)
            )
        return JSONResponse({"token": path.name, "duration": duration})

    async def discard(self, request: Request) -> Response:
        self._state.uploads.remove(request.path_params["token"])
        return Response(status_code=204)

    async def waveform(self, request: Request) -> Response:
        message = await read(request, Waveform)
        return await binary(
            request, self._pools.inputs, lambda _: pictures.of_waveform(self._state.waveform(message))
        )

    async def region_picture(self, request: Request) -> Response:
        region = await read(request, Region)
        return await binary(
            request, self._pools.inputs, lambda _: pictures.of_sound(self._state.region(region))
        )

    async def region_preview(self, request: Request) -> Response:
        region = await read(request, Region)
        return await binary(request, self._pools.inputs, lambda _: clips.preview(self._state.region(region)))

    async def solve(self, request: Request) -> Response:
        spec = await read(request, MorphSpec)

        def work(progress: Progress) -> dict[str, object]:
            token, morph = self._state.solve(spec, progress)
            description = _describe(token, morph, [morph.source, morph.target])
            return description | {"duration": morph.duration(0.5), "plan": pictures.of_plan(morph)}

        return streamed(request, self._pools.solves, work)

    async def solve_blend(self, request: Request) -> Response:
        spec = await read(request, BlendSpec)

        def work(progress: Progress) -> dict[str, object]:
            token, blend = self._state.solve_blend(spec, progress)
            return _describe(token, blend, blend.sounds)

        return streamed(request, self._pools.solves, work)

    async def segment(self, request: Request) -> Response:
        message = await read(request, Segment)
        morph = self._state.morph(message.morph)
        return await binary(
            request,
            self._pools.segments,
            lambda progress: clips.segment(
                morph, message.arguments_for(morph), message.source_time, message.seconds, progress
            ),
        )

    async def full(self, request: Request) -> Response:
        message = await read(request, FullRender)
        pool = self._pools.prefetches if message.prefetch else self._pools.full_renders
        return await binary(request, pool, partial(self._state.full_clip, message))

    async def sample(self, request: Request) -> Response:
        message = await read(request, Sample)
        morph = self._state.morph(message.morph)

        def work(progress: Progress) -> bytes:
            return clips.sample(
                morph.render(**message.arguments_for(morph), stop=limits.SAMPLE_SECONDS, progress=progress)
            )

        return await binary(request, self._pools.full_renders, work)

    async def layers(self, request: Request) -> Response:
        work = partial(self._state.layers, (await read(request, Layers)).morph)
        return layers_packet.response(await result(request, self._pools.full_renders, work))

    async def picture(self, request: Request) -> Response:
        message = await read(request, Picture)
        morph = self._state.morph(message.morph)
        return await binary(
            request,
            self._pools.pictures,
            lambda _: pictures.of_morph(morph, message.arguments_for(morph), message.columns),
        )

    async def export(self, request: Request) -> Response:
        message = await read(request, Export)

        def work(progress: Progress) -> dict[str, object]:
            _, morph = self._state.solve(message.spec, progress)
            source, target = (
                self._state.path_of(each.sound) for each in (message.spec.source, message.spec.target)
            )
            stated_roots = read_root_key(source), read_root_key(target)
            with self._state.exports.adding() as folder:
                path = exports.write(morph, message, folder, progress, stated_roots)
            return {"token": folder.name, "name": path.name}

        return streamed(request, self._pools.exports, work)

    async def export_blend(self, request: Request) -> Response:
        message = await read(request, BlendExport)

        def work(progress: Progress) -> dict[str, object]:
            _, blend = self._state.solve_blend(message.spec, progress)
            with self._state.exports.adding() as folder:
                return {
                    "token": folder.name,
                    "name": exports.write_blend(blend, message, folder, progress).name,
                }

        return streamed(request, self._pools.exports, work)

    async def download(self, request: Request) -> Response:
        """Send an export. It stays until it expires: a response that was sent may not have arrived."""
        (file,) = self._state.exports.use(request.path_params["token"]).iterdir()
        return FileResponse(file, filename=file.name)


def _describe(token: str, solved: Solved, sounds: list[Sound]) -> dict[str, object]:
    """Return what the page needs to know of any morph or blend."""
    return {
        "token": token,
        "mode": solved.mode,
        "fit": solved.fit,
        "reason": solved.reason,
        "hasLayers": solved.layers is not None,
        "rate": solved.rate,
        "hopSeconds": solved.hop_length / solved.rate,
        "inputPeak": max(clips.peak(sound.samples) for sound in sounds),
    }
