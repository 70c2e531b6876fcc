"""`otinterp render`: morph two files into a third, a set of steps, or a wavetable."""

import argparse
from dataclasses import asdict, fields
from typing import Any

from otinterp.audio import Sound, load
from otinterp.audio.encode import check_format
from otinterp.audio.wav_chunks import read_root_key
from otinterp.cli.outputs import check_outputs, say_reason, writing
from otinterp.cli.terminal import progress_bar, say
from otinterp.errors import OtinterpError
from otinterp.export.comment import settings_comment
from otinterp.export.steps import step_paths, write_steps
from otinterp.export.wavetable import check_wavetable, write_wavetable
from otinterp.modes import AUTO, AUTO_MODE
from otinterp.morph import Morph, SeparateAmounts
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings


def render(options: argparse.Namespace) -> None:
    """Load, solve, render and write. Whatever can be refused is refused before the solve."""
    settings = Settings(**{field.name: getattr(options, field.name) for field in fields(Settings)})
    _check_outputs(options)
    if options.wavetable is not None:
        _render_wavetable(options, settings)
        return
    _check_amounts(options, settings)
    source, target = _load(options)
    with progress_bar("Solving") as progress:
        morph = Morph(source, target, **asdict(settings), progress=progress)
    del source, target  # the morph has its own copies
    say_reason(morph)
    with writing() as progress:
        _write(morph, options, progress)
    if morph.plan and not morph.plan.converged:
        say(
            f"warning: the solve stopped within {100 * morph.plan.gap:.3g}% of the optimum, "
            f"short of its tolerance of {100 * settings.tolerance:.3g}%"
        )


def _load(options: argparse.Namespace) -> tuple[Sound, Sound]:
    return load(options.source, **options.source_region), load(options.target, **options.target_region)


def _amounts(options: argparse.Namespace) -> dict[str, Any]:
    """Those of `pitch`, `timbre`, `timing` and `duration` that were given."""
    values = {name: getattr(options, name) for name in SeparateAmounts.__annotations__}
    return {name: value for name, value in values.items() if value is not None}


def _write(morph: Morph, options: argparse.Namespace, progress: Progress) -> None:
    amounts = _amounts(options)
    if options.steps is None:
        comment = settings_comment(morph.settings, alpha=options.alpha, **amounts)
        sound = morph.render(options.alpha, **amounts, progress=progress)
        sound.save(options.output, bits=options.bits, comment=comment)
    else:
        write_steps(
            morph,
            options.output,
            options.steps,
            sfz=options.sfz,
            bits=options.bits,
            root=options.root,
            stated_roots=(read_root_key(options.source), read_root_key(options.target)),
            progress=progress,
            **amounts,
        )


def _render_wavetable(options: argparse.Namespace, settings: Settings) -> None:
    source, target = _load(options)
    names = (
        options.source_region.get("name", str(options.source)),
        options.target_region.get("name", str(options.target)),
    )
    with writing() as progress:
        write_wavetable(
            source,
            target,
            options.output,
            options.wavetable,
            bits=options.bits,
            names=names,
            progress=progress,
        )
    usual = (AUTO, AUTO_MODE)
    changed = [
        name for name, value in asdict(settings).items() if value not in (getattr(Settings, name), *usual)
    ]
    if unused := [*changed, *_amounts(options)]:
        say(f"warning: a wavetable makes no use of {', '.join(unused)}")


def _check_amounts(options: argparse.Namespace, settings: Settings) -> None:
    if isinstance(options.alpha, list) and not settings.capabilities.supports_curves:
        raise OtinterpError(f"--mode {settings.mode} takes one number for --alpha, not a curve")
    if (given := list(_amounts(options))) and not settings.capabilities.supports_amounts:
        raise OtinterpError(f"--{given[0]} needs --mode {AUTO} or --mode {AUTO_MODE}")


def _check_outputs(options: argparse.Namespace) -> None:
    for name in ("sfz", "root"):
        if getattr(options, name) and options.steps is None:
            raise OtinterpError(f"--{name} needs --steps")
    if options.wavetable is not None:
        check_wavetable(options.output, options.wavetable, options.bits)
    check_format(options.output, options.bits)
    outputs = [options.output]
    if options.steps is not None:
        outputs = step_paths(options.output, options.steps, sfz=options.sfz)
    check_outputs(outputs, [options.source, options.target])
