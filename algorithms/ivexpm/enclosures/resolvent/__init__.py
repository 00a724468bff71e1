"""exp(tA) by Cauchy's integral over a contour round all members' eigenvalues.

The resolvent is enclosed at each point as in the analysis of the structured singular value, so
neither many parameters nor eigenvalues that cross do harm. docs/rigour.md has the proof, under
"Resolvents".
"""
