"""The one public endpoint, `/morph`, for `gradio_client`. docs/page.md describes it."""

from pathlib import Path

import gradio as gr
from gradio.blocks import Block

from otinterp.audio import Sound, load
from otinterp.errors import OtinterpError
from otinterp.interpolation.fit import FITS
from otinterp.modes import AUTO, MODES
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings
from otinterp.web import exports, limits
from otinterp.web.messages import Export, parse
from otinterp.web.state import ServerState


def add_endpoint(app: gr.Blocks, state: ServerState) -> None:
    """Add `/morph` to the app, which is being built."""

    def morph(
        source: gr.FileData,
        target: gr.FileData,
        alpha: float | list[float] = 0.5,
        beta: float | str = Settings.beta,
        p: float | str = Settings.p,
        mode: str = Settings.mode,
        fit: str = Settings.fit,
        pitch: float | list[float] | None = None,
        timbre: float | list[float] | None = None,
        timing: float | list[float] | None = None,
        duration: float | None = None,
    ) -> gr.FileData:
        """Morph two sounds of up to 60 s each into a 24-bit WAV. `beta` and `p` may be "inf"."""
        try:
            files = {"source": _uploaded(state, source), "target": _uploaded(state, target)}
            regions = {side: {"sound": "", "name": path.name} for side, path in files.items()}
            spec = regions | {"beta": beta, "p": p, "mode": mode, "fit": fit}
            amounts = {"pitch": pitch, "timbre": timbre, "timing": timing, "duration": duration}
            export = parse(Export, {"spec": spec, "alpha": alpha, "kind": "wav", **amounts})
            with state.pools.solves.running(lambda progress: work(files, export, progress)) as job:
                path = job.result()
        except OtinterpError as error:
            raise gr.Error(str(error), print_exception=False) from None
        return gr.FileData(path=str(path), orig_name=path.name)

    def work(files: dict[str, Path], export: Export, progress: Progress) -> Path:
        source, target = (_short_sound(path) for path in files.values())
        _, solved = state.morphs.solve(source, target, export.spec.settings, progress)
        with state.gradio_files.adding() as folder:
            return exports.write(solved, export, folder, progress)

    choices = (
        f"`mode` is one of {', '.join([AUTO, *MODES])}. `fit` is one of {', '.join([AUTO, *FITS])}. "
        f"`pitch`, `timbre`, `timing` and `duration`, in seconds, need mode {AUTO}."
    )
    gr.api(morph, api_name="morph", api_description=f"{morph.__doc__} {choices}", concurrency_limit=2)
    for side, component in zip(("source", "target"), next(reversed(app.fns.values())).inputs, strict=False):
        _show_as_upload(component, f"{side}.wav")


def _show_as_upload(component: Block, name: str) -> None:
    """Make "Use via API" write `handle_file(name)` for an argument. `gr.api` takes no examples."""
    example = {"path": name, "url": name, "orig_name": name, "meta": {"_type": "gradio.FileData"}}
    vars(component)["example_payload"] = lambda: example


def _uploaded(state: ServerState, file: object) -> Path:
    """Return the path of an uploaded file. Gradio passes on whatever the client sent, so check it."""
    if isinstance(file, dict) and isinstance(file.get("path"), str):
        path = Path(file["path"]).resolve()
        if path.is_relative_to(state.gradio_files.path.resolve()) and path.is_file():
            return path
    raise OtinterpError("source and target must be uploaded, with gradio_client.handle_file")


def _short_sound(path: Path) -> Sound:
    """Decode a file, and refuse it if it is longer than a region may be."""
    sound = load(path, stop=limits.REGION_SECONDS + 0.1, name=path.name)
    if sound.duration > limits.REGION_SECONDS:
        raise OtinterpError(f"{path.name} is longer than the limit of {limits.REGION_SECONDS} s")
    return sound
