"""The routes that save the page's state as a project file, and open one."""

import tempfile
from pathlib import Path
from typing import Literal

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response

from otinterp import project
from otinterp.audio import measure
from otinterp.errors import OtinterpError
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings
from otinterp.web.exports import safe_stem
from otinterp.web.messages import BlendState, Message, MorphSpec, MorphState, Region, parse
from otinterp.web.responses import RouteTable, read, receive_file, result, streamed
from otinterp.web.state import ServerState


class SaveProject(Message):
    morph: MorphState
    blend: BlendState | None = None
    current: Literal["morph", "blend"] = "morph"


class ProjectRoutes:
    def __init__(self, state: ServerState) -> None:
        self._state = state

    def table(self) -> RouteTable:
        return [
            ("POST", "/project", self.save),
            ("PUT", "/project", self.open),
            ("GET", "/sounds/{token}", self.sound),
        ]

    async def save(self, request: Request) -> Response:
        """Write a project among the exports."""
        message = await read(request, SaveProject)
        morph, blend = message.morph, message.blend
        named = blend.sounds if blend and message.current == "blend" else [morph.source, morph.target]
        name = "-".join(safe_stem(region.name)[:24] for region in named[:2]) + project.EXTENSION

        def region(each: Region) -> project.Region:
            return project.Region(self._state.path_of(each.sound), each.start, each.stop, each.name)

        def work(_: Progress) -> dict[str, object]:
            amounts = morph.model_dump(exclude=set(MorphSpec.model_fields))
            saved_morph = project.SavedMorph(
                region(morph.source), region(morph.target), morph.settings, **amounts
            )
            saved_blend = None
            if blend:
                sounds = [region(each) for each in blend.sounds]
                saved_blend = project.SavedBlend(sounds, blend.weights, blend.path, blend.duration)
            with self._state.exports.adding() as folder:
                folder.mkdir()
                project.Project(saved_morph, saved_blend, message.current).save(folder / name)
            return {"token": folder.name, "name": name}

        return streamed(request, self._state.pools.exports, work)

    async def open(self, request: Request) -> Response:
        """Receive a project, keep its sounds as uploads, and respond with the message that would save it."""
        name = request.query_params.get("name", "the file")[:300]
        with self._state.uploads.adding() as path:
            await receive_file(request, path, name, project.MAX_BYTES, self._state.upload_slots)
            opened = await result(request, self._state.pools.inputs, lambda _: self._unpack(path, name))
            path.unlink()
        return JSONResponse(opened)

    async def sound(self, request: Request) -> Response:
        """Send an upload back, so that the browser can keep the sounds of a project that it opened."""
        path = self._state.uploads.use(request.path_params["token"])
        return FileResponse(path, media_type="application/octet-stream", filename="sound")

    def _unpack(self, path: Path, name: str) -> dict[str, object]:
        with tempfile.TemporaryDirectory(dir=self._state.folder) as folder:
            opened = project.Project.load(path, folder=Path(folder), name=name)
            try:
                document, durations = _for_the_page(opened)
            except OtinterpError as error:
                raise OtinterpError(f"{name} cannot be opened on the page: {error}") from None
            sounds = {}
            for file, duration in durations.items():
                with self._state.uploads.adding() as upload:
                    sounds[file.name] = {"token": file.rename(upload).name, "duration": duration}
        return document | {"sounds": sounds}


def _for_the_page(opened: project.Project) -> tuple[dict[str, object], dict[Path, float]]:
    """Check a project against the page's limits. Return it as a `SaveProject`, and its files' durations."""
    durations: dict[Path, float] = {}

    def describe(region: project.Region) -> dict[str, object]:
        if region.path not in durations:
            durations[region.path] = measure(region.path, name=region.name)
        end = min(region.stop or durations[region.path], durations[region.path])
        message = {"sound": region.path.name, "name": region.name, "start": region.start}
        parse(Region, message | {"stop": end})
        return message | {"stop": region.stop and end}

    document = opened.to_dict(describe)
    if morph := document["morph"]:
        defaults = Settings().to_dict()
        for setting, value in morph.pop("settings").items():
            if setting in MorphSpec.model_fields:
                morph[setting] = value
            elif value != defaults[setting]:
                raise OtinterpError(f"it sets {setting}, which only the library and the command line have")
        parse(MorphState, morph)
    if document["blend"]:
        parse(BlendState, document["blend"])
    return document, durations
