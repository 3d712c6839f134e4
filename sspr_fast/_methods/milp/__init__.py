"""The paper's mixed-integer model, and the solvers that run it."""
