"""The iterate, and the functional on a mesh."""
