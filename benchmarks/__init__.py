"""Benchmarks (`make bench`) and the paper's simulations (`make study`). Neither is installed."""
