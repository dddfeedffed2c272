"""Hydra configs, MLflow tracking, sweeps and comparison."""
