"""Files made from a morph."""
