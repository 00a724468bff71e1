"""The Simulate page's result as a file, and the lines of Python that follow the matrix A."""

from ivexpm.front.text import split_cells, writers
from ivexpm.reports import matrices as reports
from ivexpm.reports import systems as system_reports
from ivexpm_explorer.session.question import MATRICES, NAMES, RTOL, names_in, spelt_inputs, tube_of
from ivexpm_explorer.session.simulation import (
    Setup,
    checked,
    is_loose,
    set_up,
    shown_run,
    tightened,
)
from ivexpm_explorer.session.state import Settings


def result_text(settings: Settings, extension: str) -> str:
    setup = set_up(settings)
    head = f"% Row k, counted from 0, holds {{}}(t) at t = k * {setup.step}.\n"
    if question := setup.question:
        tube = tube_of(question, setup.start, setup.end, setup.steps)
        if extension == "tex":
            return head.format("y") + writers.to_latex(tube.outer, settings.digits)
        write_tube = system_reports.reach_csv if extension == "csv" else system_reports.reach_json
        return write_tube(tube, question.system, setup.step)
    run = tightened(*shown_run(settings))
    if extension == "tex":
        return head.format("x") + writers.to_latex(run.states, settings.digits)
    write = reports.simulation_csv if extension == "csv" else reports.simulation_json
    return write(run, setup.step)


def code_lines(settings: Settings) -> list[str]:
    """All typed text goes through `repr`."""
    setup = set_up(settings)
    start = f"x0 = ivexpm.parse({setup.start_text!r}).widen(Fraction({setup.radius!r}))"
    if setup.question:
        return [start, *_system_lines(settings, setup)]
    setup, run = shown_run(settings)
    keywords = "".join(f", {k}={v!r}" for k, v in setup.keywords(setup.product).items())
    narrowing = [
        f"tube = ivexpm.reach(A, x0, step * {setup.steps}, steps={setup.steps}, rtol={RTOL})",
        "states, between = result.states & tube.outer, result.between & tube.between",
        "from dataclasses import replace",
        "result = replace(result, states=states, between=between)",
    ]
    return [
        start,
        f"step = Fraction({str(setup.step)!r})",
        f"result = ivexpm.simulate(A, x0, step, {setup.steps}{keywords})",
        *(narrowing if is_loose(setup, run) else []),
        "print(result.states[-1])",
    ]


def _system_lines(settings: Settings, setup: Setup) -> list[str]:
    values, _ = checked(settings.pages.get("simulate", {}))
    lines = [f"parameters = {settings.parameters!r}", "S = ivexpm.System(", "    A,"]
    for letter in MATRICES:
        if text := values[letter].strip():
            lines.append(f"    {letter}=parse_cells({split_cells(text)!r}, parameters),")
    lines += [
        f"    {k}={names!r}," for field, k in NAMES.items() if (names := names_in(values, field))
    ]
    assert setup.question
    inputs, _ = spelt_inputs(values["inputs"], setup.question.system.sizes[1])
    drive = f"inputs={inputs or None!r}"
    drive += f", constant_inputs={values['constant_inputs']!r}" + ", drift=True" * setup.drift
    lines += [
        ")",
        f"until = Fraction({str(setup.end)!r})",
        f"result = ivexpm.reach(S, x0, until, {drive}, steps={setup.steps}, rtol={RTOL})",
        "print(result.outer[-1])",
    ]
    if (limits := setup.question.limits) is not None:
        lines.append('inf = float("inf")')
        lines.append(
            f"limits = ivexpm.IntervalMatrix({limits.lower.tolist()}, {limits.upper.tolist()})"
        )
        lines.append(f"verification = ivexpm.verify(S, x0, until, limits, {drive})")
        lines.append("print(verification.verdict)")
    return lines
