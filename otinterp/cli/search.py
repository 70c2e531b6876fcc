"""`otinterp index`, `find` and `similar`: the library of the user's own sounds."""

import argparse
import json
import warnings
from dataclasses import asdict
from math import inf
from pathlib import Path

from otinterp.audio import Sound, load
from otinterp.cli import values
from otinterp.cli.terminal import printable, progress_bar, say
from otinterp.errors import OtinterpError
from otinterp.search import MIN_SCORE, Library, Match, default_index
from otinterp.search.analysis import QUERY_SECONDS
from otinterp.search.update import checked_folder


def define_search(commands: argparse._SubParsersAction) -> None:
    """Add the three commands."""
    indexing = commands.add_parser("index", help="index folders of sounds, or bring their index up to date")
    indexing.set_defaults(run=index)
    indexing.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    finding = commands.add_parser("find", help="find which indexed file a snippet is from, and where")
    finding.set_defaults(run=find)
    about = "0 gives the best guesses even for a sound that is not there (default: %(default)s)"
    finding.add_argument("--min-score", type=values.number, default=MIN_SCORE, metavar="SCORE", help=about)
    comparing = commands.add_parser("similar", help="find the indexed files that sound most like one")
    comparing.set_defaults(run=similar)
    for parser in (finding, comparing):
        parser.add_argument("sound", type=Path)
        about = "use only these seconds of the sound; either end may be left out"
        parser.add_argument("--region", type=values.region, default={}, metavar="START:STOP", help=about)
        about = "the most matches to print (default: %(default)s)"
        parser.add_argument("--count", type=values.integer, default=5, metavar="N", help=about)
    for parser in (indexing, finding, comparing):
        about = "the index (default: $OTINTERP_INDEX, or one in your cache folder)"
        parser.add_argument("--index", type=Path, metavar="FILE", help=about)
        parser.add_argument("--json", action="store_true", help="print JSON")


def index(options: argparse.Namespace) -> None:
    """Index each folder, and print what changed in it."""
    folders, reports = [checked_folder(folder) for folder in options.folders], {}
    with Library(options.index or default_index()) as library:
        for folder in folders:
            with progress_bar("Indexing") as progress, warnings.catch_warnings(action="ignore"):
                changes = library.add(folder, progress)
            for reason in sorted(changes.skipped.values()):
                say(f"warning: skipped {reason}")
            reports[str(folder)] = {kind: sorted(map(str, paths)) for kind, paths in vars(changes).items()}
            if not options.json:
                counts = ", ".join(f"{len(paths)} {kind}" for kind, paths in vars(changes).items() if paths)
                print(printable(f"{folder}: {counts or 'no sound files'}"))
    if options.json:
        print(json.dumps(reports, indent=1))


def find(options: argparse.Namespace) -> None:
    """Print the places that the snippet is from."""
    with _filled_library(options) as library:
        sound = _load_region(options) if options.region else options.sound
        _print(library.find(sound, count=options.count, min_score=options.min_score), options)


def similar(options: argparse.Namespace) -> None:
    """Print the files that sound like this one."""
    with _filled_library(options) as library:
        sound = _load_region(options) if options.region else options.sound
        _print(library.similar(sound, count=options.count), options)


def _filled_library(options: argparse.Namespace) -> Library:
    path = options.index or default_index()
    if path.exists():
        if (library := Library(path)).files():
            return library
        library.close()
    raise OtinterpError(f"{path}: nothing is indexed yet; run otinterp index FOLDER first")


def _load_region(options: argparse.Namespace) -> Sound:
    start = options.region.get("start", 0.0)
    return load(options.sound, start=start, stop=min(options.region.get("stop", inf), start + QUERY_SECONDS))


def _print(matches: list[Match], options: argparse.Namespace) -> None:
    if options.json:
        print(
            json.dumps([asdict(match) | {"score": round(match.score, 3)} for match in matches], default=str)
        )
    elif not matches:
        say("no match")
    else:
        for match in matches:
            print(f"{match.score:.2f} {match.start:9.2f} s  {printable(str(match.path))}")
