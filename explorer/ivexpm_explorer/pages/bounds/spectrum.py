"""The contour and the Bernstein ellipse over the spectrum."""

import numpy as np

from ivexpm.front.methods import ellipse_parameter
from ivexpm.teaching.bound_study import bernstein_ellipse, circle, ellipse_through
from ivexpm_explorer.plots.drawing import Dots, Figure, Line, Mark, Texts
from ivexpm_explorer.session.text import about


def _loop(label: str, points: np.ndarray, colour: str) -> Line:
    closed = np.append(points, points[0])
    return Line(label, closed.real, closed.imag, dashed=colour == "muted", colour=colour, stroke=2)


def _plane(title: str, marks: list[Mark], spectrum: np.ndarray, caption: str) -> Figure:
    crosses = Texts("eigenvalues of X", spectrum.real, spectrum.imag, "×", colour="ink")
    return Figure(
        title, "real part", "imaginary part", [*marks, crosses], caption, equal_scales=True
    )


def contour_figure(spectrum: np.ndarray, norm: float, count: int) -> Figure:
    nodes, radius = circle(count), float(np.abs(spectrum).max())
    marks: list[Mark] = [
        _loop("contour", circle(120), "contour"),
        Dots(f"{count} node{'s' * (count > 1)}", nodes.real, nodes.imag, 4, colour="contour"),
        _loop("|z| = α", circle(120, norm), "muted"),
    ]
    words = f"The eigenvalues lie within {about(radius, 2)}; the bound knows only the dashed disc."
    if radius >= 1:
        words = "An eigenvalue lies outside the contour, so the rule does not converge to exp."
    elif norm >= 1:
        words = "The eigenvalues are inside, so the rule converges, but α ≥ 1 cannot prove it."
    return _plane("The contour", marks, spectrum, words)


def ellipse_figure(spectrum: np.ndarray, order: int, zoomed: bool) -> Figure:
    rho, least = ellipse_parameter(order), ellipse_through(spectrum)
    marks: list[Mark] = [
        Line("[-1, 1]", [-1, 1], [0, 0], colour="scaling-squaring"),
        _loop(f"through the spectrum, ρ = {about(least)}", bernstein_ellipse(least), "muted"),
    ]
    if not zoomed or rho <= least:
        marks.insert(0, _loop(f"Bernstein, ρ = {rho}", bernstein_ellipse(rho), "chebyshev"))
    words = (
        f"The Hermitian bound takes exp on the ellipse ρ = {rho}, and needs every eigenvalue "
        "on [-1, 1]."
    )
    return _plane("Bernstein ellipse", marks, spectrum, words)
