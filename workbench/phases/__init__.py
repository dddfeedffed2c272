"""A problem with unknowns, conditions at a time or surfaces, written as a plain one on a time of its own."""
