"""Typed or pasted text: a table of entries, unless it declares a file format."""

from ivexpm.arithmetic.rounding import quietly
from ivexpm.formats.files.declared import parse_declared
from ivexpm.formats.reader import parse_table
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.matrices.parametric import ParametricMatrix


@quietly
def parse(text: str) -> IntervalMatrix | ParametricMatrix:
    """Read an interval matrix from text.

    An entry is a number (`1`, `0.1`, `1e-3`, `1/3`), an interval `[a, b]`, or a midpoint and a
    radius (`m ± r`, `m +- r`, `m ± 5%`). Spaces or commas separate entries; line ends or `;`
    separate rows. Each entry becomes the narrowest interval of doubles that holds its exact value.

    What MATLAB, INTLAB, Octave, Julia, Arb, Mathematica and NumPy print or take is read too, and so
    are LaTeX, CSV, spreadsheet pastes, JSON and IEEE 1788 literals; docs/notation.md lists them.

    A line such as `k = [0.9, 1.1]` names a parameter, and `m = 2` a constant. Entries may be
    formulas in them, with powers, `sqrt`, `exp`, `log`, `sin`, `cos` and `pi`: `-2k`, `k + [0, 1]`,
    `-(k1 + k2)/m`, `w^0.75`, `cos(2*pi*f)`. `1 -k` is two entries. If an entry depends on a
    parameter, the result is a `ParametricMatrix`.

    The imaginary unit is `i`, `j` or `im`: `1+2i`, `-i`, `i*k`, the disc `(1+2i) ± 0.1`, or the
    rectangle `[1, 2] + [0, 1]i`. One complex entry makes every entry a disc, the one around its
    interval or rectangle. Parameters stay real. As in MATLAB, `1 + 2i` is one entry and `1 +2i`
    is two. So is `2i k`, unless it is in brackets or in a cell of `parse_cells`.

    Parameters
    ----------
    text : str

    Returns
    -------
    IntervalMatrix or ParametricMatrix
        Parametric if the text defines uncertain parameters.

    Raises
    ------
    IvexpmError
        With the cause, and with `row` and `column` set where one entry is at fault.

    Examples
    --------
    >>> parse("0 1; 0 [-3, -2]").lower.tolist()
    [[0.0, 1.0], [0.0, -3.0]]

    One tenth is not a double, so it is enclosed by its two neighbours:

    >>> tenth = parse("0.1")
    >>> tenth.lower.item(), tenth.upper.item()
    (0.09999999999999999, 0.1)

    >>> parse("0 1; -k -c; k = [0.9, 1.1]; c = 0.2 ± 10%").parameters
    {'k': (0.9, 1.1), 'c': (0.18, 0.22)}

    >>> print(parse("-i  (1+2i) ± 0.5"))
    0-1i  (1+2i) ± 0.5
    """
    declared = parse_declared(text)
    return parse_table(text) if declared is None else declared
