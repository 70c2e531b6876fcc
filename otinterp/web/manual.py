"""The manual, served from the installed copy of docs/, so that it describes this very version."""

import re
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response

from otinterp.web.responses import RouteTable
from otinterp.web.state import ServerState

_IN_WHEEL = Path(__file__).with_name("manual_pages")
_ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2]
_FRONT_MATTER = re.compile(r"\A---\n.*?\n---\n", re.DOTALL)
_TEMPLATE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>otinterp: {title}</title>
<link rel="stylesheet" href="{up}../static/css/manual.css">
<nav><a href="{up}README.md">The otinterp manual</a></nav>
<main>{body}</main>
</html>"""


class ManualRoutes:
    def __init__(self, _: ServerState) -> None:
        paths = [_ROOT / "README.md", *(_ROOT / "docs").rglob("*.*")]
        self._files = {path.relative_to(_ROOT).as_posix(): path for path in paths if path.is_file()}

    def table(self) -> RouteTable:
        return [("GET", "/manual/{file:path}", self.page)]

    async def page(self, request: Request) -> Response:
        name = request.path_params["file"]
        if (path := self._files.get(name)) is None:
            return PlainTextResponse("The manual has no such page.", 404)
        if path.suffix != ".md":
            return FileResponse(path)
        body = _html(_FRONT_MATTER.sub("", path.read_text("utf-8")))
        return HTMLResponse(_TEMPLATE.format(title=escape(path.stem), up="../" * name.count("/"), body=body))


def _html(text: str) -> str:
    """Render Markdown with tables, and with the anchors that GitHub gives to headings."""
    markdown = MarkdownIt().enable("table")
    tokens = markdown.parse(text)
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", tokens[index + 1].content).lower().replace(" ", "-"))
    return markdown.renderer.render(tokens, markdown.options, {})
