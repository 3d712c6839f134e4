"""Numba kernels of sspr-fast: arrays in, arrays out. Nothing here is public; import `sspr_fast`."""
