"""Hooks, the registry, and choosing components by name."""
