"""Any problem file by plain Gauss collocation with IPOPT, as in CasADi's own example, with its kinks as written."""
