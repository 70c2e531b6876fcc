"""Reading a request, running its work in a pool, and responding with JSON, bytes or a stream of progress.

Work is cancelled when the browser disconnects, so the page cancels work by aborting its request.
"""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from otinterp.errors import OtinterpError
from otinterp.runtime.parallel import Progress
from otinterp.web.errors import BusyError, GoneError
from otinterp.web.messages import M, parse
from otinterp.web.workers import Job, WorkerPool

T = TypeVar("T")
Handler = Callable[[Request], Awaitable[Response]]
RouteTable = list[tuple[str, str, Handler]]

_MESSAGE_BYTES = 64_000
_STALLED_UPLOAD_SECONDS = 60
_TICK_SECONDS = 0.1


def with_error_responses(handler: Handler) -> Handler:
    """Wrap a handler, so that an `OtinterpError` becomes a JSON response with an error status."""

    async def respond(request: Request) -> Response:
        try:
            return await handler(request)
        except OtinterpError as error:
            status, body = _status_and_body(error)
            return JSONResponse(body, status)
        except ClientDisconnect:
            return Response(status_code=499)

    return respond


async def read(request: Request, kind: type[M]) -> M:
    """Read and validate a JSON request."""
    # Another site can send this type only after a CORS preflight, which Gradio refuses on localhost.
    if request.headers.get("content-type") != "application/json":
        raise OtinterpError("the request must be JSON")
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MESSAGE_BYTES:
            raise OtinterpError("the request is too long")
    return parse(kind, body)


async def receive_file(request: Request, path: Path, name: str, limit: int, slots: asyncio.Semaphore) -> None:
    """Write an upload to `path` as it arrives, unless it is over `limit` bytes, stalls, or has no slot."""
    too_large = OtinterpError(f"{name} is over the page's limit of {limit // 10**6} MB")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    if slots.locked():
        raise BusyError
    chunks = request.stream()
    async with slots:
        with path.open("wb") as file:
            try:
                while chunk := await asyncio.wait_for(anext(chunks), _STALLED_UPLOAD_SECONDS):
                    if file.tell() + len(chunk) > limit:
                        raise too_large
                    file.write(chunk)
            except TimeoutError:
                raise OtinterpError(f"the upload of {name} stalled") from None


async def result(request: Request, pool: WorkerPool, work: Callable[[Progress], T]) -> T:
    """Run `work(progress)` in the pool, and return its result."""
    with pool.running(work) as job:
        async for _ in _until_done(request, job):
            pass
        return job.result()


async def binary(request: Request, pool: WorkerPool, work: Callable[[Progress], bytes]) -> Response:
    """Run `work(progress)` in the pool, and respond with its bytes."""
    return Response(await result(request, pool, work), media_type="application/octet-stream")


def streamed(request: Request, pool: WorkerPool, work: Callable[[Progress], object]) -> Response:
    """Run `work(progress)` in the pool, and send server-sent events: `progress`, then `result` or `error`."""

    async def events() -> AsyncIterator[str]:
        try:
            with pool.running(work) as job:
                async for _ in _until_done(request, job):
                    yield _event({"progress": job.fraction})
                yield _event({"result": job.result()})
        except OtinterpError as error:
            yield _event(_status_and_body(error)[1])
        except ClientDisconnect:
            return
        except Exception:  # a stream that merely broke off would be taken for a lost connection
            yield _event({"error": "the server failed; its log says why"})
            raise

    return StreamingResponse(events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _until_done(request: Request, job: Job[T]) -> AsyncIterator[None]:
    """Yield every `_TICK_SECONDS` until the job is done. Raise as soon as the browser disconnects."""
    woken, loop = asyncio.Event(), asyncio.get_running_loop()
    job.future.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(woken.set))
    disconnected = asyncio.create_task(_until_disconnected(request))
    disconnected.add_done_callback(lambda _: woken.set())
    try:
        while not job.future.done():
            if disconnected.done():
                raise ClientDisconnect
            try:
                await asyncio.wait_for(woken.wait(), _TICK_SECONDS)
            except TimeoutError:
                yield
    finally:
        disconnected.cancel()


async def _until_disconnected(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _event(data: dict[str, object]) -> str:
    return f"data: {json.dumps(data)}\n\n"


def _status_and_body(error: OtinterpError) -> tuple[int, dict[str, object]]:
    if isinstance(error, GoneError):
        return 410, {"error": str(error), "gone": error.token}
    if isinstance(error, BusyError):
        return 503, {"error": str(error), "busy": True}
    return 422, {"error": str(error)}
