"""Formulas, their compiled form and their quasidifferentials. Knows nothing of control."""
