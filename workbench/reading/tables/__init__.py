"""Tables, from the bytes of a file to columns of numbers."""
