"""Neural networks: using them needs ONNX Runtime, and only training them needs PyTorch."""
