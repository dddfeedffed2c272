"""Formulas that jump where the state crosses a surface, and solutions that slide on one."""
