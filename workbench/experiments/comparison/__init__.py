"""Comparing logged runs: selection from MLflow, ranking, tables, plots and the report."""
