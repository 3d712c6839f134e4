"""Random draws from a stated law, by a Markov chain. docs/sampling.md states the law."""
