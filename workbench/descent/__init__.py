"""The one loop, its settings, and the contracts of the components that it calls."""
