"""The binary responses: a header's length in four bytes, the header in JSON, then an array."""

import json

import numpy as np


def pack(header: dict[str, object], array: np.ndarray) -> bytes:
    """Encode a packet. `packet` in api.js decodes it."""
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (len(text) % 2)  # so that the browser can read 16-bit samples in place
    return len(text).to_bytes(4, "little") + text + array.tobytes()
