"""Run every benchmark, or those named, each in a process of its own."""

import argparse
import subprocess
import sys
from pathlib import Path

NAMES = (
    "exponential",
    "small",
    "methods",
    "true_range",
    "horizons",
    "models",
    "systems",
    "questions",
    "dense",
    "reading",
    "redraw",
    "classroom",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    failed = False
    for name in names:
        print(f"\n## {name}", flush=True)
        failed |= subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]) != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
