"""The Hydra configs that ship with the workbench."""
