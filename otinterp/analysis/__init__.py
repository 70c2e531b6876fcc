"""What is measured of one sound."""
