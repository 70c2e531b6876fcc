"""Model files survive a round trip, and bad ones are refused by name."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from otinterp import OtinterpError
from otinterp.learned import model_file
from otinterp.learned.model_file import ModelFile, Network

SAMPLE = Path(__file__).with_name("version-1.model")  # its network computes 2x + 1
HEADER = {"format": "otinterp model", "version": 1, "kind": "sample", "settings": {}}


def archive(path, header, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in {"model.json": json.dumps(header), **members}.items():
            file.writestr(name, data)
    return path


def test_version_1_still_loads_and_runs():
    model = ModelFile.load(SAMPLE, "sample")
    assert model.settings == {"rate": 16000}
    assert model.arrays["keys"].tolist() == [60, 64]
    (result,) = Network(model.networks["line"])(x=np.float32([[0], [3]]))
    assert result.tolist() == [[1], [7]]


def test_identity_follows_the_weights_alone(tmp_path):
    model = ModelFile.load(SAMPLE, "sample")
    identity = model.identity()
    model.settings["note"] = "Flöte"
    model.save(tmp_path / "copy")
    copy = ModelFile.load(tmp_path / "copy", "sample")
    assert (copy.identity(), copy.settings["note"]) == (identity, "Flöte")
    copy.arrays["keys"] += 1
    assert copy.identity() != identity


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    data, path = SAMPLE.read_bytes(), tmp_path / "damaged"
    identity, refused = ModelFile.load(SAMPLE, "sample").identity(), 0
    for index in range(len(data)):
        for damaged in (data[:index], data[:index] + bytes([data[index] ^ 0xFF]) + data[index + 1 :]):
            path.write_bytes(damaged)
            try:
                assert ModelFile.load(path, "sample").identity() == identity
            except OtinterpError:
                refused += 1
    assert refused > 1.5 * len(data)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (HEADER | {"version": 2}, "version 2.*upgrade"),
        (HEADER | {"kind": "fingerprint"}, "'fingerprint', not 'sample'"),
        (HEADER | {"format": "other"}, "not an otinterp model"),
        ([], "not an otinterp model"),
    ],
)
def test_other_headers_are_refused(tmp_path, header, message):
    with pytest.raises(OtinterpError, match=message):
        ModelFile.load(archive(tmp_path / "model", header), "sample")


def test_a_pickled_array_is_refused(tmp_path):
    np.save(buffer := io.BytesIO(), np.array([{}]))
    with pytest.raises(OtinterpError, match="damaged"):
        ModelFile.load(archive(tmp_path / "model", HEADER, **{"a.npy": buffer.getvalue()}), "sample")


def test_the_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(model_file, "MAX_BYTES", 10_000)
    with pytest.raises(OtinterpError, match="limit"):
        ModelFile.load(archive(tmp_path / "model", HEADER, **{"a.onnx": bytes(20_000)}), "sample")
    with pytest.raises(OtinterpError, match="limit"):
        ModelFile("sample", networks={"a": bytes(20_000)}).save(tmp_path / "large")


def test_what_is_no_model_is_named(tmp_path):
    with pytest.raises(OtinterpError, match="absent: no such file"):
        ModelFile.load(tmp_path / "absent", "sample")
    with pytest.raises(OtinterpError, match="not a regular file"):
        ModelFile.load(tmp_path, "sample")
    with pytest.raises(OtinterpError, match="cannot run"):
        Network(b"no graph")
