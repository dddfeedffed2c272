"""The files of a comparison: its page, its plots, and its tables for LaTeX."""
