"""The examples in the manual and in docstrings work, and the manual's links lead somewhere."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from otinterp import load
from otinterp.audio.encode import FORMATS
from otinterp.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)) for page in PAGES)
    return [(page.name, block) for page, page_blocks in found for block in page_blocks]


# The example for gradio_client needs a server, so the page's tests run it.
PROGRAMS = [pytest.param(code, id=name) for name, code in blocks("python") if "gradio_client" not in code]
COMMANDS = [
    line for _, block in blocks("sh") for line in re.findall(r"^otinterp ((?:render|blend) .*)", block, re.M)
]
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "otinterp").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Work in a folder that holds only `assets/`."""
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def sounds_written(folder):
    """Their names. Each must load, which a damaged or silent file does not."""
    return {path.name for path in folder.iterdir() if path.suffix in FORMATS and load(path).duration}


@pytest.mark.parametrize("code", PROGRAMS)
def test_python_example(code, checkout, capsys):
    exec(code, {})
    written, printed = sounds_written(checkout), capsys.readouterr().out
    assert written or printed or "\nassert " in code, "an example must write, print or assert its result"
    assert written >= set(re.findall(r'\.save\("(.*?)"', code))
    assert not re.search(r"\bnan\b", printed)
    for stated in re.findall(r"^print\(.*\)  # prints (.*)", code, re.M):
        assert stated in printed.splitlines()


@pytest.mark.parametrize("command", COMMANDS)
def test_command_example(command, checkout):
    assert main(shlex.split(command, comments=True)) == 0
    assert sounds_written(checkout)


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples(module, checkout):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    results = doctest.testmod(importlib.import_module(module), verbose=False, optionflags=flags)
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
