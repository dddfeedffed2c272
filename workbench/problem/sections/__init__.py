"""The sections of a problem, each from its entries to its formulas."""
