"""What leaves the page: its result as a file, and the Python that reproduces it."""

from ivexpm.front.text import writers
from ivexpm_explorer.session.evaluation import TypedProblem, evaluate
from ivexpm_explorer.session.state import Settings

RESULT_FORMATS = ("csv", "json", "tex")


def result_text(settings: Settings, extension: str, page: str = "explore") -> str:
    """Data keeps all digits; LaTeX is for reading, and has those on show."""
    if page == "simulate":
        from ivexpm_explorer.session import simulation_exports  # The first plot does not wait.

        return simulation_exports.result_text(settings, extension)
    enclosure = evaluate(settings).explanation.enclosure
    if extension == "tex":
        return writers.to_latex(enclosure, settings.digits)
    return (writers.to_csv if extension == "csv" else writers.to_json)(enclosure)


def python_code(settings: Settings, page: str = "explore") -> str:
    """A script that leaves the page's result in `result`. All typed text goes through `repr`."""
    if page == "playground":
        from ivexpm_explorer.session import playground  # The first plot does not wait.

        return playground.python_code(settings.pages.get(page, {}))
    problem = TypedProblem.of(settings)
    _ = problem.matrix  # Invalid input is refused here, and not by the script.
    lines = ["from fractions import Fraction", "", "import ivexpm"]
    lines += ["from ivexpm.formats import parse_cells", "", "cells = ["]
    lines += [*(f"    {list(row)!r}," for row in settings.cells), "]"]
    definitions = f", {settings.parameters!r}" if settings.parameters.strip() else ""
    lines.append(f"A = parse_cells(cells{definitions})")
    if problem.radius:
        lines.append(f"A = A.widen(Fraction({str(problem.radius)!r}))")
    if page == "simulate":
        from ivexpm_explorer.session import simulation_exports

        return "\n".join([*lines, *simulation_exports.code_lines(settings), ""])
    lines.append(f"t = Fraction({str(problem.time)!r})")
    options = "".join(f", {name}={value!r}" for name, value in settings.options.items())
    lines += [f"result = ivexpm.expm(A, t, {settings.method!r}{options})", "print(result)", ""]
    return "\n".join(lines)
