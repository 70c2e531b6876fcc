"""The page's requests without a browser, for the tests and for benchmarks/load.py."""

import json

import httpx
import numpy as np

from web.visitor import PATIENCE


class RefusedError(Exception):
    """`details` is the server's answer: its `error`, and perhaps `gone` or `busy`."""

    def __init__(self, details):
        super().__init__(details["error"])
        self.details = details


def spec(source, target, **settings):
    """A solve's message. The server has the defaults."""
    return {"source": source, "target": target} | settings


def loudest_hertz(samples, rate):
    mono = samples.mean(axis=1)
    return np.abs(np.fft.rfft(mono * np.hanning(len(mono)))).argmax() * rate / len(mono)


class Caller(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=f"{url}/gradio_api/otinterp", timeout=PATIENCE, trust_env=False)

    def upload(self, path):
        """Send a file, and return the region that is all of it."""
        answer = _accepted(self.put("sounds", params={"name": path.name}, content=path.read_bytes()))
        return {"sound": answer.json()["token"], "name": path.name}

    def ask(self, route, **message):
        return _accepted(self.post(route, json=message))

    def events(self, route, **message):
        """What a solve or an export reports. Closing the generator hangs up."""
        with self.stream("POST", route, json=message) as answer:
            for line in filter(None, _accepted(answer).iter_lines()):
                if "error" in (event := json.loads(line.removeprefix("data:"))):
                    raise RefusedError(event)
                yield event

    def result(self, route, **message):
        return list(self.events(route, **message))[-1]["result"]

    def solve(self, source, target, **settings):
        return self.result("solve", **spec(source, target, **settings))["token"]

    def clip(self, route, **message):
        """A render's samples, `(frames, channels)`."""
        header, data = self.packet(route, **message)
        return header["scale"] * np.frombuffer(data, "<i2").reshape(header["channels"], -1).T

    def packet(self, route, **message):
        """A binary answer's header, and the bytes after it."""
        packet = self.ask(route, **message).content
        end = 4 + int.from_bytes(packet[:4], "little")
        return json.loads(packet[4:end]), packet[end:]


def _accepted(answer):
    if answer.is_error and answer.read().startswith(b'{"error"'):
        raise RefusedError(answer.json())
    return answer.raise_for_status()
