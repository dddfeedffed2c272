"""A finished run, its folder and its plots."""
