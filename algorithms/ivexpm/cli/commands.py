"""The commands on one matrix: each reads it, calls the library and delivers the result."""

import math
import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ivexpm.analysis import comparison
from ivexpm.analysis.hull import Hull, hull
from ivexpm.analysis.poor_results import poor_result_notes
from ivexpm.cli import streams, tables
from ivexpm.cli.arguments import UsageError
from ivexpm.cli.destination import Destination
from ivexpm.cli.progress import progress_bar
from ivexpm.enclosures.pipeline import enclose
from ivexpm.enclosures.registry import REGISTRY
from ivexpm.errors import IvexpmError
from ivexpm.formats import files
from ivexpm.interruption import Interrupted
from ivexpm.limits import MAX_STEPS, whole_number
from ivexpm.problem import Problem
from ivexpm.reports import matrices as reports
from ivexpm.systems.simulation import simulate

DOUBLE_BITS = 53
# For each command that gives a report: its writers of a table, of CSV and of JSON.
WRITERS: dict[str, tuple[Callable[..., str], ...]] = {
    "compare": (tables.comparison_table, reports.comparison_csv, reports.comparison_json),
    "hull": (tables.hull_table, reports.hull_csv, reports.hull_json),
    "simulate": (tables.simulation_table, reports.simulation_csv, reports.simulation_json),
}


def run_expm(arguments: Namespace) -> None:
    _check_options(arguments.method, arguments.options)
    destination = Destination.for_matrix(arguments)
    problem = Problem.of(read_matrix(arguments), arguments.time)
    digits, bits = arguments.print_digits, arguments.options.get("precision", DOUBLE_BITS)
    if digits is None and bits > DOUBLE_BITS:
        digits = math.ceil(bits * math.log10(2)) + 1
    with progress_bar(f"Enclosing by {arguments.method}"):
        enclosure, run = enclose(problem, arguments.method, arguments.options)
        notes = [*run.trace.notes, *poor_result_notes(arguments.method, enclosure, problem, run)]
        content = (
            tables.matrix_table(enclosure, destination.look(digits))
            if destination.is_table
            else files.render(enclosure, destination.format)
        )
    destination.write(content)
    for note in notes:
        streams.complain(f"note: {note}")


def run_compare(arguments: Namespace) -> None:
    names = list(dict.fromkeys(arguments.method or REGISTRY))
    options = _share_options(names, arguments.options)
    destination = Destination.for_report(arguments)
    matrix = read_matrix(arguments)
    labels = [*names, "true range"]
    with progress_bar("Comparing") as report:

        def progress(so_far: comparison.Comparison) -> None:
            done = len(so_far.trials)
            report(done / len(labels), f"Comparing: {labels[done]}")

        progress(comparison.Comparison())
        result = comparison.compare(
            matrix,
            arguments.time,
            names,
            options=options,
            timeout=arguments.timeout,
            hull_timeout=arguments.hull_timeout,
            progress=progress,
        )
    destination.write(_report(arguments, destination, result))


def run_hull(arguments: Namespace) -> None:
    destination = Destination.for_report(arguments)
    matrix, started = read_matrix(arguments), time.monotonic()
    with progress_bar("Searching") as report:

        def progress(so_far: Hull) -> None:
            # The search ends with whichever is complete first.
            spent = (time.monotonic() - started) / arguments.timeout if arguments.timeout else 1
            report(max(so_far.settled, spent), f"Searching, {so_far.settled:.0%} settled")

        result = hull(matrix, arguments.time, arguments.rtol, arguments.timeout, progress=progress)
    destination.write(_report(arguments, destination, result))


def run_simulate(arguments: Namespace) -> None:
    _check_options(arguments.method, arguments.options)
    try:
        steps = whole_number("--steps", arguments.steps, 1, MAX_STEPS)
    except Interrupted:
        raise
    except IvexpmError as error:
        raise UsageError(str(error)) from None
    step = arguments.step if arguments.time is None else arguments.time / steps
    destination = Destination.for_report(arguments)
    matrix = read_matrix(arguments)
    with progress_bar("Simulating") as report:
        run = simulate(
            matrix,
            arguments.x0,
            step,
            steps,
            product=arguments.product,
            drift=arguments.drift,
            method=arguments.method,
            progress=lambda done, total: report(done / total, "Simulating"),
            **arguments.options,
        )
        content = _report(arguments, destination, run, step)
    destination.write(content)


COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "expm": run_expm,
    "compare": run_compare,
    "hull": run_hull,
    "simulate": run_simulate,
}


def _report(arguments: Namespace, destination: Destination, *result: Any) -> str | bytes:
    return destination.render(WRITERS[arguments.command], arguments.print_digits, *result)


def read_matrix(arguments: Namespace) -> Any:
    if arguments.file == "-":
        matrix = files.read_bytes(streams.read_input(), variable=arguments.variable)
    else:
        matrix = files.load(arguments.file, arguments.variable)
    if 0 in matrix.shape:
        raise IvexpmError("The matrix is empty.")
    return matrix


def _check_options(method: str, options: dict[str, Any]) -> None:
    """Before the matrix is read, which may take long or wait for a keyboard."""
    takes = [option.name for option in REGISTRY[method].options]
    for name in options:
        if name not in takes:
            others = [m.name for m in REGISTRY.values() if name in (o.name for o in m.options)]
            raise UsageError(
                f"The method {method} has no --{name}. Leave it out, or choose --method from "
                f"{', '.join(others)}."
            )
    try:
        REGISTRY[method].check(options)
    except Interrupted:
        raise
    except IvexpmError as error:
        raise UsageError(f"--{error}") from None


def _share_options(names: list[str], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each option goes to the methods that have it, and at least one must accept its value."""
    shared: dict[str, dict[str, Any]] = {name: {} for name in names}
    for option, value in given.items():
        takers = [n for n in names if any(o.name == option for o in REGISTRY[n].options)]
        refusals = []
        for name in takers or names[:1]:
            shared[name][option] = value
            try:
                _check_options(name, {option: value})
            except UsageError as error:
                refusals.append(error)
        if len(refusals) >= len(takers):
            raise refusals[0]
    return shared
