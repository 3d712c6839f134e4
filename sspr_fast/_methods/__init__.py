"""The ways to a network: the search, least change, the extremes and the MILP."""
