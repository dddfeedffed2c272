"""Batteries, reservoirs, tanks and houses on stepped prices, between stepped floors and ceilings."""
