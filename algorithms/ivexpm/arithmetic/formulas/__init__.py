"""Formulas in parameters: their graph, the algebras that evaluate it, and their ranges."""
