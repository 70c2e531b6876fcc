"""The commands that train and use `NoteSpace` and `TimbreTransfer`."""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tqdm import tqdm

from otinterp.audio import load
from otinterp.audio.encode import check_format
from otinterp.cli import values
from otinterp.cli.terminal import printable, progress_bar, say
from otinterp.errors import OtinterpError
from otinterp.learned import NoteSpace, TimbreTransfer
from otinterp.learned.inputs import listed
from otinterp.runtime.atomic import AtomicWriter, check_writable

_FEW_STEPS = 200


def define_learned(add_command: Callable[..., argparse.ArgumentParser]) -> None:
    """Define the four commands, each on a parser that `add_command(name, help=...)` makes."""
    parser = add_command("train-notes", help="learn a space of notes from a folder")
    parser.add_argument("notes", type=Path, nargs="+", help="2 to 64 files of one note, or folders of them")
    about = "train the paper's form, which is not locked to pitch"
    parser.add_argument("--published", action="store_true", help=about)
    _define_training(parser, _train_notes, seconds=120)

    parser = add_command("note", help="render a mixture of a space's notes")
    about = "a note's name or number, and its weight if that is not 1; with none, list the notes"
    parser.add_argument("mixture", nargs="*", metavar="NOTE[=WEIGHT]", help=about)
    parser.add_argument("--key", type=values.number, help="a MIDI key (default: the notes' weighted mean)")
    _define_use(parser, _note, needs_output=False)

    parser = add_command("train-transfer", help="learn to change one instrument into another")
    parser.add_argument("first", type=Path, help="a file or folder of one instrument, a note at a time")
    parser.add_argument("second", type=Path, help="the other instrument, which need not play the same music")
    about = "what to call the instruments (default: the two paths' names)"
    parser.add_argument("--names", nargs=2, metavar=("FIRST", "SECOND"), help=about)
    _define_training(parser, _train_transfer, seconds=300)

    parser = add_command("transfer", help="play a recorded melody on another instrument")
    parser.add_argument("melody", type=Path, help="a recording of the model's first instrument")
    parser.add_argument("--reverse", action="store_true", help="turn the second instrument into the first")
    parser.add_argument("--attention", type=Path, metavar="PNG", help="also draw the attention map")
    _define_use(parser, _transfer, needs_output=True)


def _define_training(parser: argparse.ArgumentParser, run: Callable[..., None], *, seconds: float) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("-o", "--output", type=Path, required=True, help="the model file to write")
    budget = parser.add_mutually_exclusive_group()
    about = "how long to train; Ctrl-C stops sooner, and keeps the model (default: %(default)s)"
    budget.add_argument("--seconds", type=values.number, default=seconds, help=about)
    budget.add_argument("--steps", type=values.integer, help="train for so many steps, which is repeatable")
    parser.add_argument("--seed", type=values.integer, default=0, help="the random seed (default: 0)")


def _define_use(parser: argparse.ArgumentParser, run: Callable[..., None], *, needs_output: bool) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("-o", "--output", type=Path, required=needs_output, help="the sound file to write")
    parser.add_argument("--model", type=Path, help="a model file (default: the one that comes with otinterp)")


def _train_notes(options: argparse.Namespace) -> None:
    _train(partial(NoteSpace.train, options.notes, published=options.published), options.notes, options)


def _train_transfer(options: argparse.Namespace) -> None:
    paths = [options.first, options.second]
    names = options.names or [path.absolute().stem for path in paths]
    _train(partial(TimbreTransfer.train, *paths, names=names), paths, options)


def _train(
    train: Callable[..., NoteSpace | TimbreTransfer], paths: list[Path], options: argparse.Namespace
) -> None:
    _check_output(options.output, listed(paths))
    seconds = options.seconds if options.steps is None else None
    with _saying_warnings(), progress_bar("Training") as progress:
        model = train(seconds=seconds, steps=options.steps, seed=options.seed, progress=progress)
    model.save(options.output)
    losses = model.history.losses
    steps = "1 step" if len(losses) == 1 else f"{len(losses)} steps"
    say(f"wrote {options.output} after {steps}; the loss went from {losses[0]:.3g} to {losses[-1]:.3g}")
    if len(losses) < _FEW_STEPS:
        say(f"warning: a model learns little in under {_FEW_STEPS} steps")
    if model.history.interrupted:
        raise KeyboardInterrupt


def _note(options: argparse.Namespace) -> None:
    if bool(options.mixture) != bool(options.output):
        raise OtinterpError("give both notes and --output, or neither to list the notes")
    space = NoteSpace.load(options.model)
    if not options.mixture:
        for number, (name, key) in enumerate(zip(space.names, space.keys, strict=True), 1):
            print(f"{number:2}  key {key:5.1f}  {printable(name)}")
        return
    _check_output(options.output, [options.model])
    with _saying_warnings():
        space.render(_weights(options.mixture, space.names), key=options.key).save(options.output)


def _weights(mixture: list[str], names: tuple[str, ...]) -> list[float]:
    """Parse each `NOTE[=WEIGHT]`. A name goes before a number, and one that notes share means the first."""
    indices = {str(index + 1): index for index in range(len(names))}
    indices |= {name: names.index(name) for name in names}
    weights = [0.0] * len(names)
    for term in mixture:
        name, weight = (term, "1") if term in indices or "=" not in term else term.rsplit("=", 1)
        if name not in indices:
            raise OtinterpError(f"the model has no note {name!r}; it has {', '.join(names)}")
        try:
            weights[indices[name]] += values.number(weight)
        except argparse.ArgumentTypeError as error:
            raise OtinterpError(f"the weight of {name}: {error}") from None
    return weights


def _transfer(options: argparse.Namespace) -> None:
    check_format(options.output)
    if options.attention and options.attention.suffix.lower() != ".png":
        raise OtinterpError(f"cannot write {options.attention}: --attention needs a name that ends in .png")
    for output in filter(None, [options.output, options.attention]):
        _check_output(output, [options.melody, options.model])
    transfer, melody = TimbreTransfer.load(options.model), load(options.melody)
    with _saying_warnings(), progress_bar("Transferring") as progress, AtomicWriter() as writer:
        result = transfer.apply(melody, reverse=options.reverse, progress=progress)
        if options.attention:
            from otinterp.learned.timbre.figure import draw_attention  # Matplotlib is slow to load

            figure = draw_attention(melody, transfer.attention(melody, reverse=options.reverse), result)
            figure.savefig(writer.temporary(options.attention))
        result.save(options.output)


def _check_output(output: Path, inputs: Iterable[object]) -> None:
    check_writable(output)
    paths = [path for path in inputs if isinstance(path, Path) and path.exists()]
    if output.exists() and any(map(output.samefile, paths)):
        raise OtinterpError(f"cannot write {output}: it is one of the inputs")


@contextmanager
def _saying_warnings() -> Iterator[None]:
    """Print each warning at once, as one line above the progress bar."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        with tqdm.external_write_mode(sys.stderr):
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield
