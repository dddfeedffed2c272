"""The control problem, its file format and its checks."""
