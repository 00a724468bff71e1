"""Time and memory of `load` up to 1000 x 1000, as ratios to a peer that reads the same file.

The peers round to nearest and check less. Growth is the cost for each entry, relative to that at
the smallest size: it stays at or below about 1 where reading is linear. Each reading runs once, in
a forked process, whose peak resident memory is measured. Linux only.

    python benchmarks/reading.py [FORMAT ...]
"""

import io
import json
import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import scipy.io

import ivexpm

SIZES = (250, 1000)
FORK = multiprocessing.get_context("fork")


def write_sheet(path: Path, array: np.ndarray) -> None:
    """Put the rows into an empty workbook as XML, since openpyxl writes them slowly."""
    letters = [openpyxl.utils.get_column_letter(j + 1) for j in range(len(array))]
    rows = "".join(
        f'<row r="{i}">'
        + "".join(f'<c r="{j}{i}"><v>{x}</v></c>' for j, x in zip(letters, row, strict=True))
        + "</row>"
        for i, row in enumerate(array.tolist(), 1)
    )
    openpyxl.Workbook().save(empty := io.BytesIO())
    with ZipFile(empty) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in source.namelist():
            xml = source.read(name).decode()
            book.writestr(
                name,
                re.sub(
                    "<sheetData ?/>|<sheetData></sheetData>",
                    lambda _: f"<sheetData>{rows}</sheetData>",
                    xml,
                ),
            )


def read_sheet(path: Path) -> object:
    sheet = openpyxl.load_workbook(path, read_only=True).active
    sheet.reset_dimensions()
    return list(sheet.values)


def read_json(path: Path) -> object:
    data = json.loads(path.read_bytes())
    return [np.array(data[name], float) for name in ("lower", "upper")]


# For each suffix: a writer, the peer's name, and the peer.
KINDS: dict[str, tuple[Callable[..., object], str, Callable[..., object]]] = {
    "csv": (
        lambda path, array: np.savetxt(path, array, "%.6f", ","),
        "numpy.loadtxt",
        lambda path: np.loadtxt(path, delimiter=","),
    ),
    "json": (ivexpm.save, "json.loads", read_json),
    "mtx": (scipy.io.mmwrite, "numpy.loadtxt", lambda path: np.loadtxt(path, skiprows=3)),
    "npz": (ivexpm.save, "numpy.load", lambda path: dict(np.load(path))),
    "mat": (
        lambda path, array: scipy.io.savemat(path, {"A": array}, do_compression=True),
        "scipy.io.loadmat",
        scipy.io.loadmat,
    ),
    "xlsx": (write_sheet, "openpyxl", read_sheet),
}


def resident_peak() -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def cost(work: Callable[..., object], *arguments: Any) -> np.ndarray:
    """Processor seconds, and kilobytes of added peak memory."""
    receiver, sender = FORK.Pipe(duplex=False)

    def measure() -> None:
        memory, start = resident_peak(), time.process_time()
        work(*arguments)
        sender.send((time.process_time() - start, resident_peak() - memory))

    process = FORK.Process(target=measure)
    process.start()
    sender.close()
    process.join()
    return np.array(receiver.recv())


def main() -> None:
    print("format     n  time/peer  memory/peer  time growth  memory growth  peer")
    with tempfile.TemporaryDirectory() as folder:
        for kind in sys.argv[1:] or KINDS:
            write, name, peer = KINDS[kind]
            path, first = Path(folder, f"matrix.{kind}"), None
            for n in SIZES:
                cost(write, path, np.random.default_rng(n).normal(size=(n, n)).round(6))
                ours = cost(ivexpm.load, path)
                first = ours / n**2 if first is None else first
                ratio, growth = ours / cost(peer, path), ours / n**2 / first
                print(
                    f"{kind:6}{n:6}{ratio[0]:11.1f}{ratio[1]:13.1f}"
                    f"{growth[0]:13.2f}{growth[1]:15.2f}  {name}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
