"""One plugin of each kind, on public names only. `Template` and `template` give way to the new name."""
