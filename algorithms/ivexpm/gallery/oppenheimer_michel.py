"""The matrices of Oppenheimer and Michel."""

from fractions import Fraction

from ivexpm.gallery.example import Example

PAPER = "Oppenheimer and Michel"

ENTRIES = (
    Example(
        "oppenheimer-a",
        f"{PAPER}, A",
        f"{PAPER}, (36)",
        "A companion matrix with spectral radius 1.5, whose norms run from 3.78 to 6.5.",
        "0 1 0; 0 0 1; -0.75 -2.75 -3",
        t=Fraction(1, 10),
    ),
    Example(
        "oppenheimer-b",
        f"{PAPER}, B",
        f"{PAPER}, (37)",
        "Reducible and badly scaled: its ∞-norm is 14, and its Householder norm 0.19.",
        "-0.05 -6 0 0; -0.001 -0.15 0 0; 1 0 0 13; 0 1 0 0",
        t=Fraction(4),
    ),
)
