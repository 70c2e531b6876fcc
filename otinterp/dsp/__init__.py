"""Signal processing that the rest shares: the STFT, loudness, limiting and fades."""
