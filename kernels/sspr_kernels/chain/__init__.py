"""The Markov chain behind random draws: Metropolis moves that leave a stated law unchanged."""
