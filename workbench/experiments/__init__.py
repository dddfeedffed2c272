"""Runs as experiments. The modules here carry out one job; the folders compose, track, sweep and compare jobs."""
