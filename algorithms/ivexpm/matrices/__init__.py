"""`IntervalMatrix` and `ParametricMatrix`, and what converts, joins and prints them."""
