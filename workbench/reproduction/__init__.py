"""The examples of the paper, run and set beside its figures."""
