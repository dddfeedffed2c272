"""The programme at a point, and the step from its solution."""
