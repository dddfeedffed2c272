"""The functional with x tied to the integral of z, for directions that solve one programme over all cells."""
