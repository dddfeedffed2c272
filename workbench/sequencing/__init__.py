"""The descent of a problem with phases, as one of plain problems after another."""
