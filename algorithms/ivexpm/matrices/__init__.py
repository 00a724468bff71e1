"""`IntervalMatrix` and `ParametricMatrix`, and what converts, joins and prints them."""

# A product of parametric matrices needs the subclass for formulas, whichever module is imported.
from ivexpm.matrices import nonlinear as nonlinear
