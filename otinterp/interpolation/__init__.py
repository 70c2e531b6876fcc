"""What lies between two analysed sounds."""
