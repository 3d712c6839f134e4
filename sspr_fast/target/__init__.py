"""Finding the target network: proofs, search, finish, MILP, relaxation and bounds. Nothing here is public."""
