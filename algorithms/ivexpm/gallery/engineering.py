"""Systems x' = Ax + Bu, y = Cx + Du from four fields, each with limits to keep."""

from fractions import Fraction
from math import inf

from ivexpm.gallery.example import DesignQuestion, Example
from ivexpm.gallery.systems import MODEL
from ivexpm.matrices.interval import IntervalMatrix

ENTRIES = (
    # m z'' = -k (z - s) - c (z' - s') for the body, w s'' = -m z'' - q (s - road) for the wheel.
    Example(
        "quarter-car",
        "Car suspension on a rough road",
        MODEL,
        "A quarter of a car, in SI units: whatever the load m and the damper c, a road that rises "
        "and falls at up to 0.25 m/s must not use up 8 cm of travel or lift the tyre.",
        "0 1 0 -1; -k/m -c/m 0 c/m; 0 0 0 1; k/w c/w -q/w -c/w",
        t=Fraction(1, 10),
        parameters="m = 320 ± 10%\nc = 1800 ± 10%\nk = 18000\nw = 40\nq = 180000",
        question=DesignQuestion(
            B="0; 0; -1; 0",
            C="1 0 0 0; 0 0 1 0",
            states="travel, body speed, tyre stretch, wheel speed",
            input_names="road speed",
            outputs="travel (m), tyre stretch (m)",
            start="0 0 0 0",
            inputs="[-0.25, 0.25]",
            limits=IntervalMatrix([-0.08, -0.017], [0.08, 0.017]),
            until=Fraction(2),
        ),
    ),
    # L i' = u - r i - v, and Co v' = i - v / R.
    Example(
        "supply-filter",
        "Supply filter at switch-on",
        MODEL,
        "An LC filter, in SI units, rings when 12 V is switched on: its capacitor is rated for "
        "16 V and its coil for 4 A.",
        "-r/L -1/L; 1/Co -1/(R*Co)",
        t=Fraction(1, 1000),
        parameters="L = 1e-3 ± 10%\nCo = 47e-6 ± 20%\nR = 10\nr = 0.4",
        question=DesignQuestion(
            B="1/L; 0",
            C="0 1; 1 0",
            states="current, voltage",
            input_names="supply",
            outputs="voltage (V), current (A)",
            start="0 0",
            inputs="12 ± 2%",
            constant_inputs=True,
            limits=IntervalMatrix([-inf, -4], [16, 4]),
            until=Fraction(1, 200),
        ),
    ),
    # Amounts in mg: the gut empties into the blood, which exchanges with tissue and is cleared.
    Example(
        "drug-dose",
        "Drug in blood and tissue",
        MODEL,
        "A 500 mg tablet, and a drip of up to 20 mg an hour: for every patient's uptake a, "
        "clearance r and volume V, the blood must stay below 15 mg/L for a day.",
        "-a 0 0; a -(r+p) q; 0 p -q",
        parameters="a = 1.2 ± 20%\nr = 0.25 ± 20%\nV = 30 ± 10%\np = 0.4\nq = 0.3",
        question=DesignQuestion(
            B="0; 1; 0",
            C="0 1/V 0; 0 0 1",
            states="gut, blood, tissue",
            input_names="drip",
            outputs="blood (mg/L), tissue (mg)",
            start="500 0 0",
            inputs="[0, 20]",
            limits=IntervalMatrix([-inf, -inf], [15, inf]),
            until=Fraction(24),
        ),
    ),
    # M w' = K i - load, and L i' = v - R i - K w, under v = P (set speed - w) + Q z.
    # M is the inertia, and z the integral of the error in the speed.
    Example(
        "motor-control",
        "Motor under speed control",
        MODEL,
        "A PI controller, in SI units, must hold a DC motor within 15 rad/s of its working speed, "
        "and its drive within 4 V, while the load torque jumps about.",
        "0 K/M 0; -(K+P)/L -R/L Q/L; -1 0 0",
        t=Fraction(1, 10),
        parameters="M = 2e-4 ± 20%\nR = 2 ± 10%\nK = 0.05\nL = 0.01\nP = 0.1\nQ = 3",
        question=DesignQuestion(
            B="-1/M; 0; 0",
            C="1 0 0; -P 0 Q",
            states="speed error, current, integral",
            input_names="load torque",
            outputs="speed error (rad/s), drive (V)",
            start="0 0 0",
            inputs="[-0.04, 0.04]",
            limits=IntervalMatrix([-15, -4], [15, 4]),
            until=Fraction(1, 2),
        ),
    ),
)
