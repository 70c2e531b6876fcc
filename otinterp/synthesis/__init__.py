"""From an interpolated spectrogram, or other controls, to samples."""
