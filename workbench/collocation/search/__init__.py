"""The starts, and which of them goes on."""
