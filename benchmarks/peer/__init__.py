"""The workbench against CasADi with IPOPT or fatrop, at their best."""
