"""Moler and Van Loan's warning against the Taylor series."""

from ivexpm.gallery.example import Example

ENTRIES = (
    Example(
        "moler-van-loan",
        "Moler and Van Loan's point matrix",
        "Moler and Van Loan, Nineteen dubious ways to compute the exponential of a matrix",
        "No uncertainty, but the terms of Taylor's series pass 1e7 before they cancel.",
        "-49 24; -64 31",
    ),
)
