"""The matrices on which Sastre, Ibáñez, Defez and Ruiz compare their two error bounds."""

from ivexpm.gallery.example import Example

MATRICES = (
    ("1 2; -2 1", "Normal, and terms of the error series cancel: bound (15) beats (14)."),
    ("1 2; 2 -1", "Normal, yet in the 1-norm bound (14) beats (15)."),
    ("1 25; 0 -1", "Its norm is 26 but its square is I, so the norm alone overscales."),
    ("1 1; 2 1", "Positive, so the alternating error series cancels: bound (15) beats (14)."),
    ("-1 -1; -2 -1", "Negative, so nothing cancels in the error series: bound (14) beats (15)."),
)

ENTRIES = tuple(
    Example(
        f"sastre-b{k}", f"Sastre et al., B{k}", "Sastre, Ibáñez, Defez and Ruiz, (20)", why, text
    )
    for k, (text, why) in enumerate(MATRICES, 1)
)
