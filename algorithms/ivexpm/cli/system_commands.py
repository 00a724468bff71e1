"""The commands that ask about a system. Those with a verdict return it as their exit status."""

import re
import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from ivexpm.cli import streams
from ivexpm.cli import system_tables as tables
from ivexpm.cli.arguments import UsageError
from ivexpm.cli.commands import read_matrix
from ivexpm.cli.destination import Destination
from ivexpm.cli.progress import progress_bar
from ivexpm.cli.values import BoxText
from ivexpm.errors import IvexpmError
from ivexpm.formats.limit_text import Limit, limit_box
from ivexpm.formats.models.reading import load_model, read_model
from ivexpm.interruption import within
from ivexpm.matrices.interval import IntervalMatrix
from ivexpm.reports import systems as reports
from ivexpm.systems.boxes import as_box, warn_of_two_readings
from ivexpm.systems.margin import margin
from ivexpm.systems.reach import Reach, reach
from ivexpm.systems.stability import Stability, stability
from ivexpm.systems.system import System
from ivexpm.systems.verify import verify

STATUSES = {"proved": 0, "stable": 0, "violated": 3, "unstable": 3, "undecided": 4}
# For each command: its writers of a table, of CSV and of JSON.
WRITERS: dict[str, tuple[Callable[..., str], ...]] = {
    "reach": (tables.reach_table, reports.reach_csv, reports.reach_json),
    "verify": (tables.verification_table, reports.verification_csv, reports.verification_json),
    "stability": (tables.stability_table, reports.stability_csv, reports.stability_json),
    "margin": (tables.margin_table, reports.margin_csv, reports.margin_json),
}


def run_reach(arguments: Namespace) -> None:
    destination = Destination.for_report(arguments)
    system = _chosen(_read_system(arguments), arguments.outputs)
    question, spent = _question(system, arguments), _clock(arguments.timeout)
    with progress_bar("Searching") as report:

        def progress(so_far: Reach) -> None:
            report(max(so_far.settled, spent()), f"Searching, {so_far.settled:.0%} settled")

        steps = arguments.steps
        tube = reach(
            system,
            **question,
            steps=steps,
            rtol=arguments.rtol,
            drift=arguments.drift,
            progress=progress,
        )
    for note in system.notes:  # a tube's CSV has no place for them
        streams.complain(f"note: {note}")
    _deliver(arguments, destination, tube, system, arguments.time / steps)


def run_verify(arguments: Namespace) -> int:
    _check_times(arguments)
    destination = Destination.for_report(arguments)
    system = _chosen(_read_system(arguments), arguments.outputs)
    system, limits = _limited(system, arguments.limits)
    question, spent = _question(system, arguments), _clock(arguments.timeout)
    with progress_bar("Verifying") as report:
        result = verify(
            system,
            **question,
            limits=limits,
            since=arguments.since,
            drift=arguments.drift,
            progress=lambda _: report(spent(), "Verifying, time used"),
        )
    _deliver(arguments, destination, result, system, limits)
    return STATUSES[result.verdict]


def run_stability(arguments: Namespace) -> int:
    destination = Destination.for_report(arguments)
    A = _read_system(arguments) if arguments.variable is None else read_matrix(arguments)
    spent = _clock(arguments.timeout)
    with progress_bar("Deciding") as report:

        def progress(so_far: Stability) -> None:
            report(max(so_far.settled, spent()), f"Deciding, {so_far.settled:.0%} proved stable")

        result = stability(A, arguments.timeout, drift=arguments.drift, progress=progress)
    _deliver(arguments, destination, result)
    return STATUSES[result.verdict]


def run_margin(arguments: Namespace) -> int:
    has_limits = _has_limits(arguments)
    destination = Destination.for_report(arguments)
    model: Any = _read_system(arguments) if arguments.variable is None else read_matrix(arguments)
    question: dict[str, Any] = {"timeout": arguments.timeout}
    if has_limits:
        model, limits = _limited(_chosen(System(model), arguments.outputs), arguments.limits)
        question = _question(model, arguments) | {"limits": limits, "since": arguments.since}
    spent = _clock(arguments.timeout)
    with progress_bar("Searching") as report:
        result = margin(
            model,
            **question,
            rtol=arguments.rtol,
            drift=arguments.drift,
            progress=lambda _: report(spent(), "Searching, time used"),
        )
    _deliver(arguments, destination, result)
    return STATUSES["proved" if result else "violated" if result.upper <= 1 else "undecided"]


SYSTEM_COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "reach": run_reach,
    "verify": run_verify,
    "stability": run_stability,
    "margin": run_margin,
}


def _check_times(arguments: Namespace) -> None:
    if arguments.since > arguments.time:
        raise UsageError("--since must not be after --until.")


def _has_limits(arguments: Namespace) -> bool:
    """Half a question about limits must not be answered as one about stability."""
    needed = {"--x0": arguments.x0, "--until": arguments.time, "--limits": arguments.limits}
    missing = [flag for flag, value in needed.items() if value is None]
    others = arguments.inputs, arguments.constant_inputs, arguments.outputs, arguments.since
    if not missing:
        _check_times(arguments)
    elif len(missing) < len(needed) or any(others):
        raise UsageError(
            f"A margin within limits is missing {', '.join(missing)}. For the margin of "
            "stability, give only the file."
        )
    return not missing


def _deliver(arguments: Namespace, destination: Destination, *result: Any) -> None:
    writers = WRITERS[arguments.command]
    destination.write(destination.render(writers, arguments.print_digits, *result))


def _clock(timeout: float) -> Callable[[], float]:
    """Gives the share of the time that is spent."""
    started = time.monotonic()
    return lambda: (time.monotonic() - started) / timeout if timeout else 1.0


def _read_system(arguments: Namespace) -> System:
    is_piped = arguments.file == "-"
    return System(read_model(streams.read_input()) if is_piped else load_model(arguments.file))


def _chosen(system: System, words: list[str] | None) -> System:
    """A word is the name of an output, or else its number from 1."""
    numbers = {str(k + 1): name for k, name in enumerate(system.outputs)}
    names = [word if word in system.outputs else numbers.get(word, word) for word in words or []]
    return system.select(list(dict.fromkeys(names))) if names else system


def _limited(system: System, limits: list[Limit]) -> tuple[System, IntervalMatrix]:
    """The system with the outputs that have limits, and those limits."""
    with within("In --limits"):
        box = limit_box(limits, system.outputs, unnamed="all")
    kept = np.flatnonzero(np.isfinite(box.lower) | np.isfinite(box.upper))
    if not kept.size:
        raise IvexpmError("--limits has no finite end, so there is nothing to verify.")
    return system.select(kept.tolist()), IntervalMatrix(box.lower[kept], box.upper[kept])


def _question(system: System, arguments: Namespace) -> dict[str, Any]:
    states, inputs, _ = system.sizes
    if inputs and arguments.inputs is None:
        streams.complain("note: The inputs are 0, since --inputs is not given.")
    if arguments.inputs is not None and not inputs:
        raise IvexpmError("--inputs is given, but the system has no matrix B for them.")
    return {
        "x0": _box("--x0", arguments.x0, states, "state"),
        "inputs": arguments.inputs and _box("--inputs", arguments.inputs, inputs, "input"),
        "until": arguments.time,
        "constant_inputs": arguments.constant_inputs,
        "timeout": arguments.timeout,
    }


def _box(flag: str, given: BoxText, length: int, each: str) -> Any:
    text, box = given
    pair = re.fullmatch(r"\s*\[([^\[\],]+),([^\[\],]+)\]\s*", text)
    if pair and length == 2 and box.shape == (1, 1):
        raise IvexpmError(
            f"{flag} {text!r:.40} has two readings. For one value for each {each}, write "
            f"'{pair[1].strip()} {pair[2].strip()}'; for that interval in both, write it twice."
        )
    if pair and length == 1 and box.shape != (1, 1):
        raise IvexpmError(f"{flag} {text!r:.40} is no interval. Put the smaller bound first.")
    if box.shape not in ((1, 1), (1, length), (length, 1)):
        raise IvexpmError(
            f"{flag} has {box.shape[0] * box.shape[1]} entries, but needs one for each {each}, "
            f"so {length}, or one for all."
        )
    vector = as_box(flag, box, length, each)
    warn_of_two_readings(flag, text, vector, each)
    return vector
