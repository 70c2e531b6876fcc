"""Interpolating between the layers of two or more sounds: their timing, notes, noise and levels."""
