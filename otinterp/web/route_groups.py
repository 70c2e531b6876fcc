"""The groups of routes that the page uses. To add one, write a class like `Routes` and list it here.

A group is made once for each server. `state.folder` is for its temporary files, `state.pools` do its work,
and `state.closed` is set when the server stops. A host's choices, such as a folder, reach it through
environment variables, which `otinterp serve` sets from its options and a Space from its settings.
"""

from collections.abc import Callable
from typing import Protocol

from starlette.routing import Route

from otinterp.web.learned_routes import LearnedRoutes
from otinterp.web.library_routes import LibraryRoutes
from otinterp.web.manual import ManualRoutes
from otinterp.web.project_routes import ProjectRoutes
from otinterp.web.responses import RouteTable, with_error_responses
from otinterp.web.routes import PREFIX, Routes
from otinterp.web.state import ServerState


class RouteGroup(Protocol):
    def table(self) -> RouteTable:
        """List each route's method, its path after `PREFIX`, and its handler."""


GROUPS: list[Callable[[ServerState], RouteGroup]] = [
    Routes,
    ProjectRoutes,
    LearnedRoutes,
    ManualRoutes,
    LibraryRoutes,
]


def all_routes(state: ServerState) -> list[Route]:
    """Make every group's routes. A mounted app would not be found behind a proxy that strips a prefix."""
    return [
        Route(PREFIX + path, with_error_responses(handler), methods=[method], include_in_schema=False)
        for group in GROUPS
        for method, path, handler in group(state).table()
    ]
