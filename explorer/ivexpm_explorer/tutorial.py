"""`python -m ivexpm_explorer.tutorial`: write a copy of the tutorial notebook to work in."""

import argparse
import shlex
from collections.abc import Sequence
from pathlib import Path

from ivexpm_explorer.serve import apps_directory

COPY_NAME = "ivexpm-tutorial.ipynb"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m ivexpm_explorer.tutorial",
        description="Write a copy of the tutorial notebook. An existing file is never replaced.",
    )
    parser.add_argument(
        "path", nargs="?", type=Path, default=Path(), help=f"file or folder (default: {COPY_NAME})"
    )
    path = parser.parse_args(argv).path
    target = path / COPY_NAME if path.is_dir() else path
    if target.suffix != ".ipynb":
        parser.error(f"{target} is neither a folder nor a name that ends in .ipynb")
    notebook = (apps_directory() / "tutorial.ipynb").read_bytes()
    try:
        with target.open("xb") as copy:
            copy.write(notebook)
    except FileExistsError:
        parser.exit(1, f"{target} exists already and was left alone. Give another name.\n")
    except OSError as error:
        parser.exit(1, f"Cannot write {target}: {error.strerror}.\n")
    print(f"Wrote {target}. Open it with: jupyter lab {shlex.quote(str(target))}")


if __name__ == "__main__":
    main()
