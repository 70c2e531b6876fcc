"""From a plan to a sound: analysis, reassignment, phase and loudness.

Arrays run `(frames, bins)` here, the transpose of librosa's, so that a frame is contiguous.
"""
