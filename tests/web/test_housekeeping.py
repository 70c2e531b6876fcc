"""What keeps a server's files and work within bounds."""

import os
import threading
import time
from concurrent.futures import CancelledError

import pytest

from otinterp import OtinterpError
from otinterp.web import limits
from otinterp.web.errors import BusyError, GoneError
from otinterp.web.files import ExpiringFolder
from otinterp.web.workers import WorkerPool
from web.visitor import PATIENCE, until


def add(folder, size=1):
    with folder.adding() as path:
        path.write_bytes(bytes(size))
    return path


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_a_full_folder_loses_its_least_recently_used(tmp_path):
    folder = ExpiringFolder(tmp_path, budget=250)
    first, second = add(folder, 100), add(folder, 100)
    age(first, 20)
    age(second, 10)
    folder.use(first.name)
    third = add(folder, 100)
    assert set(tmp_path.iterdir()) == {first, third}
    with pytest.raises(GoneError):
        folder.use(second.name)


def test_files_go_stale_unless_a_page_says_that_it_uses_them(caller, server, tones):
    uploads = server.state.uploads
    used, abandoned = (uploads.path / caller.upload(path)["sound"] for path in tones)
    for path in (used, abandoned):
        age(path, limits.UNUSED_FILE_SECONDS - 300)
    caller.ask("heartbeat", sounds=[used.name, "long gone"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "UNUSED_FILE_SECONDS", 300)
        uploads.evict()
    assert (used.exists(), abandoned.exists()) == (True, False)


def endless(progress):
    while True:
        progress(0.5)
        time.sleep(0.001)


def test_a_pool_runs_a_job_on_each_thread_queues_its_backlog_and_refuses_the_rest(monkeypatch):
    monkeypatch.setattr(limits, "BACKLOG", 2)
    pool, go = WorkerPool(1), threading.Event()
    with pool.running(lambda _: go.wait(PATIENCE)) as first, pool.running(lambda _: "done") as second:
        until(lambda: first.fraction == 0)
        assert second.fraction is None
        with pytest.raises(BusyError), pool.running(endless):
            pass
        go.set()
        assert second.future.result(PATIENCE) == "done"


def test_work_stops_when_it_is_no_longer_wanted_or_takes_too_long(monkeypatch):
    pool = WorkerPool(1)
    with pool.running(endless) as job:
        until(lambda: job.fraction)
    assert isinstance(job.future.exception(PATIENCE), CancelledError)
    monkeypatch.setattr(limits, "WORK_SECONDS", 0.01)
    with pool.running(endless) as job, pytest.raises(OtinterpError, match="the page's limit"):
        job.future.result(PATIENCE)


def test_a_closed_pool_tells_running_queued_and_new_work_to_ask_again():
    pool = WorkerPool(1)
    with pool.running(endless) as running, pool.running(endless) as queued:
        until(lambda: running.fraction)
        pool.close()
        for job in (running, queued):
            with pytest.raises(BusyError):
                job.result()
    with pytest.raises(BusyError), pool.running(endless):
        pass


def test_work_that_yields_is_never_starved():
    urgent = WorkerPool(1)
    with (
        urgent.running(endless),
        WorkerPool(1, yields_to=urgent).running(lambda report: report(0.5) or "done") as job,
    ):
        assert job.future.result(PATIENCE) == "done"
