"""Errors that the page recovers from without showing them."""

from otinterp.errors import OtinterpError


class GoneError(OtinterpError):
    """The server no longer has what `token` named. The page uploads or solves it again."""

    def __init__(self, token: str) -> None:
        super().__init__("the server no longer has this; send it again")
        self.token = token


class BusyError(OtinterpError):
    """Too many requests are waiting. The page asks again a little later."""

    def __init__(self) -> None:
        super().__init__("the server is busy; try again in a moment")
