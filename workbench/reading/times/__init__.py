"""Dates and times, from the cells of a table to moments."""
