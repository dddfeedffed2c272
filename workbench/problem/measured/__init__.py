"""Measured inputs: from a table in a file, in the problem or in Python to a function that formulas call."""
