"""Imports point one way through the package, and the library loads nothing slow."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

from otinterp.modes import MODES

PACKAGE = Path(__file__).parents[1] / "otinterp"
ROWS = [
    "errors",
    "runtime",
    "audio",
    "dsp",
    "transport",
    "analysis",
    "interpolation",
    "synthesis",
    "modes",
    "morph blend solved settings project __init__",
    "export steps",
    "learned",
    "search",
    "web cli __main__",
]
ROW = {name: number for number, row in enumerate(ROWS) for name in row.split()}


def imported_parts(source, package):
    """The folders and top-level modules of otinterp that some source imports, even inside functions."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    parts = {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "otinterp"}
    return {part if part in ROW else "__init__" for part in parts}


def imports():
    """Each file, the folder or module that it belongs to, and one that it imports."""
    for path in sorted(PACKAGE.rglob("*.py")):
        package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert own in ROW, f"give {own} a row here and in docs/architecture.md"
        for part in imported_parts(path.read_text("utf-8"), package):
            yield str(path.relative_to(PACKAGE)), own, part


def test_every_form_of_import_is_seen():
    source = "import os, otinterp.web.limits\nif 1:\n from otinterp import Morph, cli\n from ..modes import x"
    assert imported_parts(source, "otinterp.dsp") == {"web", "__init__", "cli", "modes"}


def test_no_row_imports_from_a_later_one():
    assert [(path, part) for path, own, part in imports() if ROW[part] > ROW[own]] == []


def test_the_solvers_know_nothing_about_audio():
    assert {part for _, own, part in imports() if own == "transport"} == {"errors", "runtime", "transport"}


def test_no_mode_inherits_from_another():
    modes = set(MODES.values())
    assert [mode for mode in modes if modes & set(mode.__mro__[1:])] == []


def test_the_library_and_command_line_load_no_slow_package():
    program = "import sys, otinterp, otinterp.cli; print(*sys.modules)"
    loaded = set(
        subprocess.check_output([sys.executable, "-c", program], cwd=PACKAGE.parent, text=True).split()
    )
    assert "otinterp.morph" in loaded
    assert not loaded & {"gradio", "matplotlib", "ot", "librosa", "av", "onnxruntime", "torch"}
