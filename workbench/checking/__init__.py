"""The contract of each kind of component, as cases that `workbench plugin check` tries from the smallest up."""
