"""`reach` and `verify` for a system whose uncertainties may change at any moment."""
