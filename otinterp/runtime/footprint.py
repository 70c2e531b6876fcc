"""How much memory an object's arrays take, so that a cache can be bounded in bytes."""

import gc
from types import FunctionType, ModuleType

import numpy as np


def footprint(root: object) -> int:
    """Add up the bytes of every NumPy array that `root` keeps alive, counting each once."""
    seen, waiting, total = set(), [root], 0
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | FunctionType | ModuleType):
            continue
        seen.add(id(item))
        if not isinstance(item, np.ndarray):
            waiting += gc.get_referents(item)
        elif isinstance(item.base, np.ndarray):
            waiting.append(item.base)
        else:
            total += item.nbytes
    return total
