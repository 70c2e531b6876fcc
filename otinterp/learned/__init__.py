"""Neural networks: using them needs ONNX Runtime, and only training them needs PyTorch."""

from otinterp.learned.notes.space import NoteSpace
from otinterp.learned.timbre.transfer import TimbreTransfer

__all__ = ["NoteSpace", "TimbreTransfer"]
