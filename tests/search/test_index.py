"""The index follows its folders, survives interruptions, and refuses what it cannot read."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile

from otinterp import OtinterpError, load
from otinterp.search import Library, analysis, update
from signals import RATE, sound, tune


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "sounds").mkdir()
    for seed, name in enumerate("abc"):
        sound(tune(2, seed)).save(folder / f"{name}.wav")
    return folder


@pytest.fixture
def index(tmp_path):
    return tmp_path / "index"


@pytest.fixture
def library(folder, index):
    with Library(index) as library:
        library.add(folder)
        yield library


def found(library, seed):
    return [match.path.name for match in library.find(sound(tune(2, seed)))]


def names(changes):
    return {kind: sorted(path.name for path in paths) for kind, paths in vars(changes).items() if paths}


def test_progress_rises_to_one_and_a_second_pass_reads_nothing(folder, index):
    reports = []
    with Library(index) as library:
        assert names(library.add(folder, reports.append)) == {"added": ["a.wav", "b.wav", "c.wav"]}
    assert reports == sorted(reports)
    assert (reports[0], reports[-1]) == (0, 1)
    with Library(index) as library:
        assert names(library.add(folder)) == {"unchanged": ["a.wav", "b.wav", "c.wav"]}
        assert found(library, 1) == ["b.wav"]


def test_moved_changed_and_deleted_files_are_noticed(library, folder):
    assert found(library, 0) == ["a.wav"]
    (folder / "deep").mkdir()
    (folder / "a.wav").rename(folder / "deep" / "it's 100%.wav")
    sound(tune(2, 5)).save(folder / "b.wav")
    (folder / "c.wav").unlink()
    changes = names(library.add(folder))
    assert changes == {"added": ["b.wav"], "reused": ["it's 100%.wav"], "removed": ["a.wav", "c.wav"]}
    assert [found(library, seed) for seed in (0, 1, 2, 5)] == [["it's 100%.wav"], [], [], ["b.wav"]]


def test_a_renamed_folder_is_noticed_and_not_analysed_again(library, folder):
    renamed = folder.rename(folder.with_name("renamed"))
    assert names(library.add(renamed))["reused"] == ["a.wav", "b.wav", "c.wav"]
    assert [match.path for match in library.find(sound(tune(2, 0)))] == [renamed / "a.wav"]
    assert {path.parent for path in library.files()} == {renamed}


def test_a_file_deleted_since_indexing_is_not_a_match(library, folder):
    shutil.copy(folder / "a.wav", folder / "copy.wav")
    library.add(folder)
    assert found(library, 0) == ["a.wav", "copy.wav"]
    (folder / "a.wav").unlink()
    assert found(library, 0) == ["copy.wav"]


def test_a_folder_is_kept_apart_from_one_whose_name_it_begins(library, folder, index):
    (other := folder.with_name("sounds 2")).mkdir()
    sound(tune(2, 8)).save(other / "d.wav")
    library.add(other)
    assert not library.add(folder).removed
    assert found(library, 8) == ["d.wav"]
    with Library(index, within=folder) as narrow:
        assert (found(narrow, 8), found(narrow, 0), len(narrow.files())) == ([], ["a.wav"], 3)


def test_unreadable_files_are_named_and_skipped(library, folder, monkeypatch):
    monkeypatch.setattr(analysis, "MAX_FILE_HOURS", 15 / 3600)
    (folder / "a.wav").write_text("no longer a sound")
    (folder / "notes.txt").write_text("never was one")
    soundfile.write(folder / "silent.wav", np.zeros(RATE), RATE)
    soundfile.write(folder / "long.wav", np.full(21 * 8000, 0.1), 8000)
    with pytest.warns(UserWarning, match="skipped") as warned:
        changes = library.add(folder)
    assert names(changes)["skipped"] == ["a.wav", "long.wav", "silent.wav"]
    assert [str(each.message).split(": ")[0] for each in warned] == [
        f"skipped {path}" for path in sorted(changes.skipped)
    ]
    assert "limit" in changes.skipped[folder / "long.wav"]
    assert [path.name for path in library.files()] == ["b.wav", "c.wav"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf_8(library, folder):
    (folder / "a.wav").rename(folder / (name := os.fsdecode(b"caf\xe9.wav")))
    library.add(folder)
    assert found(library, 0) == [name]


def test_a_killed_process_without_pytorch_loses_nothing_that_it_had_indexed(folder, index):
    program = (
        "import os, sys; sys.modules['torch'] = None; from otinterp.search import Library\n"
        "Library(sys.argv[1]).add(sys.argv[2], lambda fraction: fraction > 0.5 and os._exit(9))"
    )
    killed = subprocess.run(
        [sys.executable, "-c", program, index, folder], env=os.environ | {"CPU_CORES": "1"}
    )
    assert killed.returncode == 9
    with Library(index) as library:
        assert names(library.add(folder)) == {"added": ["c.wav"], "unchanged": ["a.wav", "b.wav"]}


def test_reading_works_while_another_connection_writes(library, index):
    with closing(sqlite3.connect(index, isolation_level=None)) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM files")
        with Library(index) as reader:
            assert found(reader, 0) == ["a.wav"]
            writer.execute("COMMIT")
            assert found(reader, 0) == []


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "version 99"),
        ("PRAGMA application_id = 0", "not an otinterp index"),
        ("UPDATE model SET identity = 'other'", "another fingerprint model"),
        ("UPDATE sounds SET fingerprints = x'00'", "damaged"),
    ],
)
def test_an_unusable_index_is_refused_and_left_alone(library, index, statement, message):
    library.close()
    with closing(sqlite3.connect(index, isolation_level=None)) as connection:
        connection.execute(statement)
    before = index.read_bytes()
    with pytest.raises(OtinterpError, match=message), Library(index) as again:
        found(again, 0)
    assert index.read_bytes() == before


def test_wrong_paths_are_named(library, folder):
    for path, message in [("a.wav", "not an otinterp index"), ("", "a folder"), ("no/index", "not exist")]:
        with pytest.raises(OtinterpError, match=message):
            Library(folder / path)
    for path, message in [("a.wav", "not a folder"), ("absent", "no such folder")]:
        with pytest.raises(OtinterpError, match=f"{path}: {message}"):
            library.add(folder / path)


def test_an_index_of_version_1_still_serves(folder, index):
    """The sample has the entry of `version-1.flac`, under another path."""
    shutil.copy(Path(__file__).with_name("version-1.index"), index)
    shutil.copy(Path(__file__).with_name("version-1.flac"), folder)
    with Library(index) as library:
        assert names(library.add(folder))["reused"] == ["version-1.flac"]
        (match,) = library.find(folder / "version-1.flac")
        assert (match.path.name, match.start, match.score > 0.95) == ("version-1.flac", 0, True)
        assert library.similar(load(folder / "version-1.flac"))[0].score > 0.99


def test_a_folder_with_too_many_files_is_refused_and_the_index_kept(library, folder, monkeypatch):
    monkeypatch.setattr(update, "MAX_FILES", 3)
    assert len(library.add(folder).unchanged) == 3
    shutil.copy(folder / "a.wav", folder / "d.wav")
    with pytest.raises(OtinterpError, match="limit of 3 sound files"):
        library.add(folder)
    assert len(library.files()) == 3
