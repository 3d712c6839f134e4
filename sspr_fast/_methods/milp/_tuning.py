"""The constants of the MILP method."""

# Sizes, in cells that can hold an edge.
MOST_CELLS = 250_000  # about 500 nodes; the solvers are practical only far below this
FEW_CELLS = 1000  # up to here the solver is asked unbidden: it is what Gurobi's free licence takes

# The work of a solver that is asked unbidden. Neither unit depends on the clock, so a seed still repeats the result.
BRIEF_HIGHS_NODES = 50
BRIEF_GUROBI_WORK = 1.5  # Gurobi's work units, each about a second

# A solver's claim counts only for a model loosened by this much, in the units in which it judges feasibility. That is
# 100 times the tolerance of both solvers, so every true network lies well inside what the solver was given.
PROOF_SLACK = 1e-4
BOUND_ROUNDING = 1e-6  # both solvers prune a branch that would gain less than this, so it comes off their bound
PROOF_TIME_SHARE = 0.25  # of a time limit, kept for proving the bound on an objective

# HiGHS does not hear a cancellation while it presolves or solves the first relaxation: over 12 s at 80,000 columns.
# A model with more columns than this runs in a process that can be killed, whose start is short beside the solve.
HIGHS_THREAD_COLUMNS = 5000
