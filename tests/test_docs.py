"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from otinterp.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)) for page in PAGES)
    return [(page.name, block) for page, page_blocks in found for block in page_blocks]


# The example for gradio_client needs a server, so the page's tests run it.
PROGRAMS = [pytest.param(code, id=name) for name, code in blocks("python") if "gradio_client" not in code]
COMMANDS = [line for _, block in blocks("sh") for line in re.findall(r"^otinterp (render .*)", block, re.M)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("code", PROGRAMS)
def test_python_example(code, checkout):
    exec(code, {})
    assert all((checkout / name).stat().st_size for name in re.findall(r'\.save\("(.*?)"\)', code))


@pytest.mark.parametrize("command", COMMANDS)
def test_command_example(command, checkout):
    assert main(shlex.split(command, comments=True)) == 0
    assert any(path.is_file() for path in checkout.iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
