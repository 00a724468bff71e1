"""What leaves the page: the enclosure as a file, and the Python that reproduces it."""

from ivexpm.formats import writers
from ivexpm_explorer.evaluation import Problem, evaluate
from ivexpm_explorer.state import Settings

RESULT_FORMATS = ("csv", "json", "tex")


def result_text(settings: Settings, extension: str) -> str:
    """Data keeps all digits; LaTeX is for reading, and has those on show."""
    enclosure = evaluate(settings).explanation.enclosure
    if extension == "tex":
        return writers.to_latex(enclosure, settings.digits)
    return (writers.to_csv if extension == "csv" else writers.to_json)(enclosure)


def python_code(settings: Settings) -> str:
    """A script that leaves the enclosure in `result`. All that was typed goes through `repr`."""
    problem = Problem.of(settings)
    _ = problem.matrix  # Invalid input is refused here, and not by the script.
    lines = ["from fractions import Fraction", "", "import ivexpm"]
    lines += ["from ivexpm.formats import parse_cells", "", "cells = ["]
    lines += [*(f"    {list(row)!r}," for row in settings.cells), "]"]
    definitions = f", {settings.parameters!r}" if settings.parameters.strip() else ""
    lines.append(f"A = parse_cells(cells{definitions})")
    if problem.radius:
        lines.append(f"A = A.widen(Fraction({str(problem.radius)!r}))")
    lines.append(f"t = Fraction({str(problem.time)!r})")
    options = "".join(f", {name}={value!r}" for name, value in settings.options.items())
    lines += [f"result = ivexpm.expm(A, t, {settings.method!r}{options})", "print(result)", ""]
    return "\n".join(lines)
