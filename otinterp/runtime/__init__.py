"""Compiling, threads, progress, memory, caching and atomic writes. Nothing here knows about audio."""
