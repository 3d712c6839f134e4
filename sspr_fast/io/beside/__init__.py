"""The files beside a network: tables of its nodes, and of pairs of them."""
