"""Blocks with dry friction and relays, whose target is where a known control ends."""
