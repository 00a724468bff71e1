"""Formulas as the playground reads them. Kept apart, as the first page needs none."""

from ivexpm.arithmetic.formulas.formula import Formula
from ivexpm.formats.entries.trees import read_tree, read_variables

__all__ = ["Formula", "read_tree", "read_variables"]
