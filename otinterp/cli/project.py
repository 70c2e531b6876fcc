"""`otinterp render PROJECT`: a project file gives the sounds, and the defaults of the other options."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

from otinterp.audio.encode import check_format
from otinterp.cli.outputs import check_outputs, say_reason, writing
from otinterp.cli.parser import make_parser
from otinterp.cli.terminal import progress_bar
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.project import Project, SavedBlend

_BLEND_OPTIONS = ("source", "output", "bits", "duration")


def with_project(path: Path, parse: Callable[..., argparse.Namespace]) -> argparse.Namespace:
    """Return the options that render a project. `parse(**defaults)` reads the command line again."""
    try:
        project = Project.load(path)
    except OtinterpError as error:
        raise OtinterpError(f"{error}. Give either a project, or a source and a target") from None
    options = parse()
    check_outputs([options.output], [path])
    if project.current == "blend" and project.blend:
        options.run = partial(_render_blend, project.blend)
    elif morph := project.morph:
        regions = {"source": morph.source, "target": morph.target}
        spans = {f"{side}_region": {"start": own.start, "stop": own.stop} for side, own in regions.items()}
        options = parse(**asdict(morph.settings), **morph.amounts, alpha=morph.alpha, **spans)
        options.source, options.target = morph.source.path, morph.target.path
        options.source_region["name"], options.target_region["name"] = morph.source.name, morph.target.name
        options.project = project  # its unpacked sounds last only as long as it does
    return options


def _render_blend(saved: SavedBlend, options: argparse.Namespace) -> None:
    for name, default in vars(make_parser().parse_args(["render", "project", "-o", "output"])).items():
        if name not in ("run", *_BLEND_OPTIONS) and getattr(options, name) != default:
            raise OtinterpError(f"this project is a blend, which takes no --{name.replace('_', '-')}")
    check_format(options.output, options.bits)
    with progress_bar("Solving") as progress:
        blend = saved.solve(progress)
    say_reason(blend)
    weights, duration = saved.path or saved.weights, options.duration or saved.duration
    comment = settings_comment(blend.settings, weights=weights, duration=duration)
    with writing() as progress:
        sound = blend.render(weights, duration=duration, progress=progress)
        sound.save(options.output, bits=options.bits, comment=comment)
