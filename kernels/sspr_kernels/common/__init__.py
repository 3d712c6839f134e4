"""What all kernels share: compilation, random numbers and sums over a matrix."""
