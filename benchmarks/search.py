"""The library's accuracy, its hash codes, `similar`, and its time and memory, on held-out sounds.

sudo apt install singularity-music pocketsphinx-testdata sonic-pi-samples fluidsynth fluid-soundfont-gm
python benchmarks/search.py accuracy | codes [MODEL ...] | hits | similar | scale
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil
from common import median_seconds, print_table
from search_sounds import CONDITIONS, DRUMS, Microphone, labelled_sounds, music, packaged, places, rng

from otinterp import Sound
from otinterp.learned.fingerprint.features import FRAME_SECONDS, RATE, mel_power, segments
from otinterp.learned.fingerprint.model import BITS, DIMENSIONS, SHIPPED, Fingerprinter
from otinterp.search import MIN_SCORE, Library
from otinterp.search.analysis import HOP_FRAMES, LEAD_FRAMES, Entry, analyse_file, analyse_query, read_file
from otinterp.search.hash_table import BUCKETS, PROBES, HashTable, hash_codes
from otinterp.search.matching import Matcher
from otinterp.search.store import Stamp, Store

SIZES = (360_000, 7_000_000)  # fingerprints: 10 hours, and the paper's database


def matcher_of(entries: list[Entry]) -> Matcher:
    fingerprints, codes = zip(*((entry.fingerprints, entry.codes) for entry in entries), strict=True)
    counts, durations = np.array([len(each) for each in codes]), np.array([each.duration for each in entries])
    return Matcher(np.concatenate(fingerprints), np.concatenate(codes), counts, durations)


class PCA:
    """Stands in for the model: the network's own compression, and whitened principal components."""

    def __init__(self, tracks: list[np.ndarray]) -> None:
        sample = np.concatenate([self.features(segments(mel_power(track))[::23]) for track in tracks])
        self.mean = sample.mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(sample.T))
        self.axes = (axes[:, -DIMENSIONS:] / np.sqrt(variances[-DIMENSIONS:])).astype(np.float32)

    def features(self, power: np.ndarray) -> np.ndarray:
        import torch

        from otinterp.learned.fingerprint.network import LogMel

        compressed = LogMel()(torch.tensor(power)).numpy()
        return compressed.reshape(len(power), -1, HOP_FRAMES, power.shape[2]).mean(2).reshape(len(power), -1)

    def __call__(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = (self.features(power) - self.mean) @ self.axes
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True), vectors[:, :BITS]


def accuracy(_: list[Path]) -> None:
    """The share of best guesses within 0.1 s, and how often a match is claimed."""
    tracks, microphone = music(), Microphone()
    strangers = tracks[::5]
    del tracks[::5]
    learned, pca, known, unknown = Fingerprinter(), PCA(tracks), places(tracks), places(strangers)
    matchers = {model: matcher_of([analyse_file(each, model) for each in tracks]) for model in (learned, pca)}
    own_probes = matchers[learned].table.probes

    def best(samples, model, probes):
        matchers[model].table.probes = probes
        return matchers[model].hits(analyse_query(samples, model))[0]

    def row(condition, seconds):
        length = int(seconds * RATE)
        heard = [microphone.hear(tracks[track], start, length, condition) for track, start in known]
        methods = ((pca, BUCKETS), (learned, PROBES), (learned, own_probes))
        hits = [[best(samples, *method) for samples in heard] for method in methods]
        shares = [
            [hit.sound == track and abs(hit.start - start / RATE) <= 0.1 for hit, (track, start) in pairs]
            for pairs in (zip(each, known, strict=True) for each in hits)
        ]
        absent = (microphone.hear(strangers[track], start, length, condition) for track, start in unknown)
        for each in (hits[-1], [best(samples, *methods[-1]) for samples in absent]):
            shares.append([hit.score >= MIN_SCORE for hit in each])
        return [condition, f"{seconds} s", *(f"{np.mean(share):.0%}" for share in shares)]

    print(f"{sum(map(len, tracks)) / RATE / 3600:.2f} h, for which the table makes {own_probes} probes\n")
    header = ["Heard", "For", "PCA", f"{PROBES} probes", "`find`", "Claimed if there", "Claimed if not"]
    print_table(header, (row(condition, seconds) for condition in CONDITIONS for seconds in (1, 3)))


def codes(models: list[Path]) -> None:
    """The share of the index that one segment scans to reach its own fingerprint, with each kind of code."""
    tracks, microphone = music(), Microphone()
    hop, recalls = round(HOP_FRAMES * FRAME_SECONDS * RATE), (0.8, 0.9, 0.95)
    asked = [(*place, condition) for condition in list(CONDITIONS)[1:4] for place in places(tracks, hop)]
    heard = [microphone.hear(tracks[track], start - hop, 2 * RATE, how) for track, start, how in asked]
    windows = np.stack([segments(mel_power(samples))[HOP_FRAMES] for samples in heard])

    def scanned(tables, relaxed, rows):
        """Interpolate, between numbers of probes, the share scanned at each of `recalls`."""
        curve = []
        for probes in 2 ** np.arange(BITS):
            for table in tables:
                table.probes = probes
            seen = np.zeros((len(rows), len(fingerprints)), bool)
            for table, queries in zip(tables, relaxed, strict=True):
                for mask, query in zip(seen, queries, strict=True):
                    mask[table.candidates(query)] = True
            curve.append((seen[np.arange(len(rows)), rows].mean(), np.log(seen.mean())))
            if curve[-1][0] >= max(recalls):
                break
        return [f"{np.exp(np.interp(recall, *np.transpose(curve))):.2%}" for recall in recalls]

    def entropy(keys):
        shares = np.unique(keys, return_counts=True)[1] / len(keys)
        return f"{-shares @ np.log2(shares):.1f}"

    results = []
    for path in models or [SHIPPED]:
        model = Fingerprinter(path)
        entries = [analyse_file(track, model) for track in tracks]
        fingerprints, keys = (
            np.concatenate([vars(e)[name] for e in entries]) for name in ("fingerprints", "codes")
        )
        firsts = np.cumsum([0, *(len(entry.codes) for entry in entries)])
        rows = [firsts[track] + start // hop + LEAD_FRAMES // HOP_FRAMES for track, start, _ in asked]
        queries, relaxed = model(windows)
        results.append(
            [path.stem, "Learned", entropy(keys), *scanned([HashTable(fingerprints, keys)], [relaxed], rows)]
        )
        stored = fingerprints / np.linalg.norm(fingerprints, axis=1, keepdims=True).clip(1)
        mean = stored.mean(axis=0)
        for count in (1, 10):
            planes = rng.standard_normal((count, DIMENSIONS, BITS))
            lsh = [hash_codes(projection) for projection in (stored - mean) @ planes]
            shares = scanned([HashTable(fingerprints, each) for each in lsh], (queries - mean) @ planes, rows)
            results.append(
                [path.stem, f"Random planes, {count} table{'s' * (count > 1)}", entropy(lsh[0]), *shares]
            )
    print(f"{len(fingerprints)} fingerprints, {len(rows)} queries\n")
    print_table(["Model", "Codes", "Entropy, bits", *(f"{recall:.0%} recall" for recall in recalls)], results)


def hits(_: list[Path]) -> None:
    """How often a sample shorter than a second is the best match, among all of Sonic Pi's samples."""
    paths, microphone = packaged("sonic-pi-samples", ".flac"), Microphone()
    short = {path: samples for path in paths if len(samples := read_file(path)) < RATE}

    def share(condition, lead):
        right = []
        for path, samples in short.items():
            padded = np.pad(samples, lead + rng.integers(lead + 1))
            heard = Sound(microphone.hear(padded, 0, len(padded), condition), RATE)
            right.append([match.path for match in library.find(heard, count=1, min_score=0)] == [path])
        return f"{np.mean(right):.0%}"

    with tempfile.TemporaryDirectory() as folder, Library(Path(folder, "index")) as library:
        library.add(paths[0].parent)
        print(f"{len(short)} of {len(paths)} samples\n")
        rows = ([condition, share(condition, 0), share(condition, RATE // 2)] for condition in CONDITIONS)
        print_table(["Heard", "Alone", "Within 1 to 3 s"], rows)


def similar(_: list[Path]) -> None:
    """How often the nearest other file is of the same kind."""
    import librosa

    with tempfile.TemporaryDirectory() as folder, Library(Path(folder, "index")) as library:
        kinds = {}
        for number, (kind, sound) in enumerate(labelled_sounds()):
            sound.save(path := Path(folder, f"{number}.wav").resolve())
            kinds[path] = kind
        library.add(folder)
        paths, sounds, model = list(kinds), [read_file(path) for path in kinds], Fingerprinter()
        vectors = {
            "Mean MFCCs": [librosa.feature.mfcc(y=samples, sr=RATE)[1:].mean(axis=1) for samples in sounds],
            "Fingerprint of the attack": [analyse_query(each, model).fingerprints[0] for each in sounds],
        }
        nearest = {"`similar`": [library.similar(path, count=1)[0].path for path in paths]}
    for name, rows in vectors.items():
        points = np.array(rows, float)
        nearest[name] = [paths[k] for k in np.linalg.norm(points[:, None] - points, axis=2).argsort()[:, 1]]
    drum = np.isin(list(kinds.values()), list(DRUMS))
    same = {name: np.equal([kinds[path] for path in nearest[name]], list(kinds.values())) for name in nearest}
    rows = ([name, f"{right[~drum].mean():.0%}", f"{right[drum].mean():.0%}"] for name, right in same.items())
    print_table(["Features", f"{sum(~drum)} notes", f"{sum(drum)} drums"], rows)


def enlarged(entries: list[Entry], size: int) -> Iterator[Entry]:
    """Yield the entries, and then copies with shuffled numbers and code bits, up to `size` fingerprints."""
    for number, entry in enumerate(cycle(entries)):
        if number >= len(entries):
            keys = entry.codes ^ np.uint16(rng.integers(BUCKETS))
            entry = replace(entry, fingerprints=rng.permutation(entry.fingerprints, 1), codes=keys)
        yield entry
        if (size := size - len(entry.codes)) <= 0:
            return


def scale(_: list[Path]) -> None:
    """Time and memory for a query of 3 s, beside NumPy's exhaustive search with a third of its segments."""
    tracks, model, microphone = music(), Fingerprinter(), Microphone()
    entries = [analyse_file(track, model) for track in tracks]
    heard = microphone.hear(tracks[0], 20 * RATE, 3 * RATE, "Pink noise at 0 dB")
    query, snippet = analyse_query(heard, model), Sound(heard, RATE)
    matcher_of(entries).hits(query)  # compiles the kernel
    asked = query.fingerprints[::3].astype(np.float32)  # as many as probe the hash table

    def row(size, folder):
        index, exhaustive = Path(folder, "index"), 0
        with closing(Store(index, model.identity)) as store:
            for number, entry in enumerate(enlarged(entries, size)):
                (path := Path(folder, str(number))).touch()
                store.put(path, Stamp(0, 0), path.name.encode(), entry)
                floats, began = entry.fingerprints.astype(np.float32), time.perf_counter()
                (asked @ floats.T).argmax(axis=1)
                exhaustive += time.perf_counter() - began
        with Library(index) as library:
            memory, began = psutil.Process().memory_info().rss, time.perf_counter()
            assert library.find(snippet, min_score=0)[0].path.name == "0"
            first, memory = time.perf_counter() - began, psutil.Process().memory_info().rss - memory
            later = median_seconds(lambda: library.find(snippet))
        megabytes = (f"{each / 1e6:.0f} MB" for each in (index.stat().st_size, memory))
        seconds = (f"{each:.3f} s" for each in (first, later, exhaustive))
        return [f"{size:,}", f"{size / 36000:.0f}", *megabytes, *seconds]

    header = ["Fingerprints", "Hours", "File", "Memory", "First query", "Later queries", "Exhaustive"]
    with tempfile.TemporaryDirectory() as parent:
        print_table(header, (row(size, tempfile.mkdtemp(dir=parent)) for size in SIZES))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, codes, hits, similar, scale)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("models", type=Path, nargs="*", help="for `codes`; by default the shipped one")
    options = parser.parse_args()
    parts[options.part](options.models)
