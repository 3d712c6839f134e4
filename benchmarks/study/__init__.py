"""The paper's simulations: `python -m benchmarks.study --replicates 100`."""
