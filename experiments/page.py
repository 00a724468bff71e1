"""What an experiment needs to write its part of the page: tables, figures and checked claims."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

import matplotlib
from matplotlib.figure import Figure
from tqdm import tqdm

T = TypeVar("T")
Scale = Literal["quick", "default", "large"]
FIGURES = Path("images/experiments")
OKABE_ITO = ["0072b2", "d55e00", "009e73", "e69f00", "cc79a7", "56b4e9", "000000", "999999"]
STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={OKABE_ITO})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "font.size": 9,
    "legend.frameon": False,
    "lines.markersize": 3.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "ivexpm",  # so that a rerun changes the file only if a number changed
}


@dataclass
class Page:
    folder: Path
    scale: Scale
    blocks: list[str] = field(default_factory=list)
    false_claims: list[str] = field(default_factory=list)

    def pick(self, *, quick: T, default: T, large: T) -> T:
        return {"quick": quick, "default": default, "large": large}[self.scale]

    def each(self, items: Iterable[T]) -> Iterable[T]:
        """The items, under a progress bar of their own."""
        return tqdm(list(items), leave=False, disable=None)

    def say(self, text: str) -> None:
        self.blocks.append(text)

    def claim(self, holds: Any, text: str) -> None:
        """Write an explanation, and flag it if this run's numbers do not bear it out."""
        if not holds:
            self.false_claims.append(text)
        self.say(text if holds else f"**Not borne out by this run:** {text}")

    def table(self, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [head, ["---"] * len(head), *rows]
        self.say("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    @contextmanager
    def figure(self, name: str, caption: str, height: float = 3.0) -> Iterator[Figure]:
        path = FIGURES / f"{name}.svg"
        (self.folder / FIGURES).mkdir(parents=True, exist_ok=True)
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(8, height), layout="constrained")
            yield figure
            figure.savefig(self.folder / path, metadata={"Date": None})
        self.say(f"![{caption}]({path.as_posix()})")


def sci(value: float, digits: int = 2) -> str:
    """A number such as 1.5e-5."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}".replace("inf", "∞")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return mantissa if int(exponent) == 0 else f"{mantissa}e{int(exponent)}"


def near(ours: float, printed: float, rtol: float) -> bool:
    return abs(ours - printed) <= rtol * abs(printed)
