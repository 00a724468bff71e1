"""The flags and their help. Those of the methods come from the registry."""

import argparse
import os
import shutil
import textwrap
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from typing import Any, NoReturn

from ivexpm.cli import values
from ivexpm.cli.streams import write_output
from ivexpm.enclosures import REGISTRY, Option
from ivexpm.errors import IvexpmError
from ivexpm.formats.files import FORMATS
from ivexpm.formats.limit_text import read_limits
from ivexpm.interruption import Interrupted
from ivexpm.systems.simulation import PRODUCT

TABLE = "table"
REPORT_FORMATS = (TABLE, "csv", "json")
# argparse would take a value such as -1/3 or -1e-3 for a flag.
SIGNED = {"-t": "--time"} | {
    flag: flag
    for flag in ("--time", "--x0", "--step", "--until", "--since", "--inputs", "--limits")
}
EXAMPLES = """examples:
  echo '0 1; 0 [-3, -2]' | ivexpm expm - -t 0.1
  ivexpm expm A.xlsx --method pade --order 7 --output result.json
  ivexpm compare model.mat --variable K
  ivexpm hull A.txt -t '[0, 1]'
  ivexpm simulate A.txt --x0 '1 0' --step 0.1 --steps 50
  ivexpm reach system.txt --x0 '1 0' --until 30 --inputs '[-0.1, 0.1]'
  ivexpm verify system.mat --x0 0 --until 60 --inputs '[-1, 1]' --limits '|y1| <= 7'
  ivexpm stability A.txt
  ivexpm margin system.txt

Each command has its own --help."""


class UsageError(IvexpmError):
    """The command line itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation would stop working once a new method adds a similar flag.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **keywords)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.rstrip('.')}. See '{self.prog} --help'.")

    def print_help(self, file: Any = None) -> None:
        write_output(self.format_help())


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        write_output(f"ivexpm {metadata.version('ivexpm')}\n")
        parser.exit()


def read_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """The flags by name, with the methods' options that were given gathered in `options`."""
    words, joined = iter(argv), []
    for word in words:
        if word == "--":
            joined += [word, *words]
        elif word in SIGNED and (value := next(words, None)) is not None:
            joined.append(f"{SIGNED[word]}={value}")
        else:
            joined.append(word)
    arguments = build_parser().parse_args(joined)
    given = {name: getattr(arguments, name, None) for name in _options()}
    arguments.options = {name: value for name, value in given.items() if value is not None}
    return arguments


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ivexpm",
        description="Rigorous enclosures of the exponential of interval matrices.",
        epilog=EXAMPLES,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, formats: Iterable[str]) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.usage = f"%(prog)s FILE {'--x0 VECTOR ' * (name == 'simulate')}[options]"
        sub.prog = f"ivexpm {name}"
        sub.add_argument("file", metavar="FILE", help="the matrix A, or - for standard input")
        about = "the variable, array or sheet of FILE (default: the only square one, or else A)"
        _flag(sub, "--variable", "NAME", str, None, about)
        if name != "simulate":
            about = "0.1 (taken exactly), 1/3, -2, or an interval such as '[0, 1]'"
            _flag(sub, "-t --time", "T", values.time, "1", about)
        _add_output(sub, formats)
        return sub

    expm = command("expm", "Enclose exp(tA) for every member A.", (TABLE, *FORMATS))
    _add_method(expm)

    compare = command("compare", "Rank the methods by the width they give.", REPORT_FORMATS)
    compare.add_argument(
        "-m",
        "--method",
        metavar="NAMES",
        type=_checked(values.methods),
        action="extend",
        help="the methods to run, with commas between them (default: all)",
    )
    for name, default, about in (
        ("--timeout", "10", "when one method is given up as too slow"),
        ("--hull-timeout", "2", "how long to seek the true range for the losses; 0 leaves it out"),
    ):
        _flag(compare, name, "SECONDS", values.non_negative, default, about)
    _add_options(compare, "Each goes to the methods that take it.")

    hull = command("hull", "Bound the true range of exp(tA) from both sides.", REPORT_FORMATS)
    about = "stop when the two bounds differ by this share of each entry's width"
    _flag(hull, "--rtol", "X", values.non_negative, "1e-3", about)
    about = "when to stop at the latest; the bounds hold regardless"
    _flag(hull, "--timeout", "SECONDS", values.non_negative, "10", about)

    simulate = command("simulate", "Enclose all solutions of x' = A x.", REPORT_FORMATS)
    simulate.add_argument(
        "--x0",
        metavar="VECTOR",
        type=_checked(values.vector),
        required=True,
        help="the start, such as '1 0' or '[0.9, 1.1] 0'",
    )
    span = simulate.add_mutually_exclusive_group()
    _flag(span, "--step", "H", values.step, "0.1", "the length of one step, taken exactly")
    _flag(span, "-t --time", "T", values.step, None, "the end time, in place of --step")
    _flag(simulate, "--steps", "N", values.whole, "100", "the number of steps")
    about = f"{PRODUCT.help} One of {', '.join(PRODUCT.choices)}"
    _flag(simulate, "--product", "NAME", PRODUCT.check, PRODUCT.choices[0], about)
    about = "let A(t) be anywhere within its bounds at every moment"
    simulate.add_argument("--drift", action="store_true", help=about)
    _add_method(simulate)
    _add_system_commands(commands)
    return parser


def _add_system_commands(commands: Any) -> None:
    def command(name: str, summary: str, usage: str, epilog: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        sub.usage, sub.prog = f"%(prog)s FILE {usage}[options]", f"ivexpm {name}"
        about = "the system, with A and any of B, C and D; or - for standard input"
        sub.add_argument("file", metavar="FILE", help=about)
        about = "when to stop at the latest; what is proved by then holds"
        _flag(sub, "--timeout", "SECONDS", values.non_negative, "10", about)
        _add_output(sub, REPORT_FORMATS)
        return sub

    statuses = "exit status: 0 {}, 3 {}, 4 undecided; 1 or 2 for an error".format
    summary = "Bound the outputs of x' = Ax + Bu, y = Cx + Du from both sides."
    reach = command("reach", summary, "--x0 BOX --until T ")
    _add_question(reach)
    _flag(reach, "--steps", "N", values.steps, "200", "how many equal steps to report")
    about = "stop when the two bounds differ by this share of the width"
    _flag(reach, "--rtol", "X", values.non_negative, "1e-2", about)

    summary = "Prove that the outputs stay within limits, or find a run that leaves them."
    usage = "--x0 BOX --until T --limits LIMITS "
    verify = command("verify", summary, usage, statuses("proved", "violated"))
    _add_question(verify)
    _add_limits(verify)

    summary = "Prove that every member of A is stable, or find one that is not."
    stability = command("stability", summary, "", statuses("stable", "unstable"))
    _flag(stability, "--variable", "NAME", str, None, "the variable, array or sheet to take as A")

    summary = "Bound the factor by which all tolerances can grow before the system fails."
    usage = "[--x0 BOX --until T --limits LIMITS] "
    ending = "To fail is to be unstable or, with --limits, to leave them.\n"
    ending += statuses("safe as given", "fails as given")
    margin = command("margin", summary, usage, ending)
    _add_question(margin, required=False)
    _add_limits(margin, required=False)
    about = "stop when the two bounds differ by this share"
    _flag(margin, "--rtol", "X", values.non_negative, "1e-2", about)
    _flag(margin, "--variable", "NAME", str, None, "the variable, array or sheet to take as A")

    about = "let every uncertain parameter and entry change at any time, within its range"
    for drifting in (reach, verify, stability, margin):
        drifting.add_argument("--drift", action="store_true", help=about)


def _add_limits(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--limits",
        type=_checked(read_limits),
        action="extend",
        required=required,
        help="an interval for each output or one for all, such as '[-1, 1] [0, inf]'; or "
        "inequalities, such as 'y1 <= 2, |y2| <= 0.5'. It may be repeated",
    )
    _flag(parser, "--since", "T", values.moment, "0", "the time from which the limits apply")


def _add_question(parser: argparse.ArgumentParser, required: bool = True) -> None:
    about = "the starts, such as '1 0' or '[0.9, 1.1] 0'; one entry stands for all"
    parser.add_argument(
        "--x0", metavar="BOX", type=_checked(values.box), required=required, help=about
    )
    parser.add_argument(
        *("-t", "--until", "--time"),
        dest="time",
        metavar="T",
        type=_checked(values.step),
        required=required,
        help="the end time, taken exactly",
    )
    about = "the bounds of the inputs, such as '[-1, 1] 0', within which they vary freely"
    _flag(parser, "--inputs", "BOX", values.box, None, f"{about} (default: 0)")
    about = "each input keeps one value within its bounds"
    parser.add_argument("--constant-inputs", action="store_true", help=about)
    parser.add_argument(
        "--outputs",
        metavar="NAMES",
        type=_checked(values.names),
        action="extend",
        help="the outputs, by name or by number from 1, with commas between them (default: all)",
    )


def _checked(read: Callable[[str], Any]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        if any("\udc80" <= letter <= "\udcff" for letter in text):  # ± in an ASCII locale
            text = os.fsencode(text).decode(errors="replace")
        try:
            return read(text)
        except Interrupted:
            raise
        except IvexpmError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _flag(
    parser: Any, names: str, value: str, read: Callable[[str], Any], default: str | None, about: str
) -> None:
    about = about.replace("%", "%%") + (f" (default: {default})" if default else "")
    parser.add_argument(
        *names.split(), metavar=value, type=_checked(read), default=default, help=about
    )


def _add_output(parser: argparse.ArgumentParser, formats: Iterable[str]) -> None:
    group, names = parser.add_argument_group("output"), list(formats)
    about = f"{', '.join(names)} (default: by the suffix of --output, or else {TABLE})"
    group.add_argument("-f", "--format", metavar="NAME", choices=names, help=about)
    about = "write here; if that fails, an old file stays whole"
    group.add_argument("-o", "--output", metavar="PATH", default="-", help=about)
    about = "significant digits in a table (default: enough to show each width)"
    _flag(group, "--print-digits", "N", values.print_digits, None, about)


def _add_method(parser: argparse.ArgumentParser) -> None:
    _flag(parser, "-m --method", "NAME", values.method, "auto", "one of the methods below")
    _add_options(parser, "One that is left out follows the rule of the method's paper.")


def _options() -> dict[str, dict[str, Option]]:
    """For each option's name, its form in each method that takes it."""
    found: dict[str, dict[str, Option]] = {}
    for method in REGISTRY.values():
        for option in method.options:
            found.setdefault(option.name, {})[method.name] = option
    return found


def _add_options(parser: argparse.ArgumentParser, remark: str) -> None:
    """Only the kind of value is checked here. The method knows its own range."""
    group = parser.add_argument_group("options of the methods", remark)
    for name, forms in _options().items():
        kinds = {option.kind for option in forms.values()}
        read: Callable[[str], Any]
        if "choice" in kinds:
            value, read = "NAME", str
        elif "real" in kinds:
            value, read = "X", values.non_negative
        else:
            value, read = ("N", values.whole_or_pair if "pair" in kinds else values.whole)
        _flag(group, f"--{name}", value, read, None, _option_help(forms))
    width = max(shutil.get_terminal_size().columns - 2, 60)
    parser.epilog = "methods:\n" + "\n".join(
        textwrap.fill(
            f"{method.description} Takes {', '.join(f'--{o.name}' for o in method.options)}.",
            width,
            initial_indent=f"  {method.name:<21} ",
            subsequent_indent=" " * 24,
            break_on_hyphens=False,
        )
        for method in REGISTRY.values()
    )


def _option_help(forms: dict[str, Option]) -> str:
    """The most usual form first, then those of the methods that differ."""
    users: dict[tuple[str, str], list[str]] = {}
    for method, option in forms.items():
        users.setdefault((option.help, _allowed(option)), []).append(method)
    (usual, _), *others = ranked = sorted(users.items(), key=lambda item: -len(item[1]))
    sentences = []
    if len(ranked[0][1]) > 1:
        sentences.append(f"{usual[0]} ({usual[1]})")
    else:
        others = ranked
    for (about, allowed), methods in others:
        text = allowed if sentences and about == usual[0] else f"{about} ({allowed})"
        sentences.append(f"For {', '.join(methods)}: {text}")
    return " ".join(text if text.endswith(")") else f"{text}." for text in sentences)


def _allowed(option: Option) -> str:
    if option.kind == "choice":
        return ", ".join(option.choices)
    return f"{option.minimum:g} to {option.maximum:g}" + "; N or K,M" * (option.kind == "pair")
