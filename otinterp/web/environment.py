"""Temporary changes to the environment variables that Gradio and httpx read."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


@contextmanager
def with_variables(**variables: str) -> Iterator[None]:
    """Set environment variables inside the block. Afterwards each has its old value, or is unset again."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def without_proxies() -> AbstractContextManager[None]:
    """Make HTTP clients that are created inside the block ignore `HTTP_PROXY`, `ALL_PROXY` and their kin."""
    return with_variables(no_proxy="*")
