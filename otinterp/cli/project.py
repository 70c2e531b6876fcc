"""`otinterp render PROJECT`: a project file gives the sounds, and the defaults of the other options."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from otinterp.errors import OtinterpError
from otinterp.project import Project


def with_project(path: Path, parse: Callable[..., argparse.Namespace]) -> argparse.Namespace:
    """Return the options that render a project. `parse(**defaults)` reads the command line again."""
    try:
        project = Project.load(path)
    except OtinterpError as error:
        raise OtinterpError(f"{error}. Give either a project, or a source and a target") from None
    options = parse()
    if options.output.exists() and options.output.samefile(path):
        raise OtinterpError(f"cannot write {options.output}: it is the project")
    if project.current == "blend" or not (morph := project.morph):
        options.run = lambda _: project.render().save(options.output)
        return options
    options = parse(
        **asdict(morph.settings),
        **morph.amounts,
        alpha=morph.alpha,
        source_region={"start": morph.source.start, "stop": morph.source.stop},
        target_region={"start": morph.target.start, "stop": morph.target.stop},
    )
    options.source, options.target = morph.source.path, morph.target.path
    options.source_region["name"], options.target_region["name"] = morph.source.name, morph.target.name
    options.project = project  # its unpacked sounds last only as long as it does
    return options
