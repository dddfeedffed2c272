"""Runs in MLflow: their provenance, the store and its dashboard."""
