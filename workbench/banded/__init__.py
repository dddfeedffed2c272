"""Quadratic programmes that are banded in time. Nothing here knows of control."""
