"""The format ivexpm-system: JSON that holds the names, and each matrix in its own JSON format."""

import json
import os
import re
import textwrap
from pathlib import Path

from ivexpm.errors import IvexpmError
from ivexpm.formats.files.guards import reporting_damage
from ivexpm.formats.files.own_json import bare_json, read_json, without_repeats
from ivexpm.formats.files.writing import write_whole
from ivexpm.formats.messages import quoted
from ivexpm.formats.models.parts import KINDS, LETTERS, ModelParts, in_matrix
from ivexpm.formats.writers import to_json
from ivexpm.limits import MAX_FILE_BYTES, MAX_SIZE
from ivexpm.matrices.parametric import ParametricMatrix, new_marks

FORMAT = "ivexpm-system"
VERSION = 1

_DECLARATION = re.compile(rf'"format"\s*+:\s*+"{FORMAT}"')
_KEYS = {"format", "version", "unnamed", *KINDS, *LETTERS}


class _Numeral(str):
    """A number of the file, as it is written there. Its type tells it from a name."""


def save_model(path: str | os.PathLike[str], parts: ModelParts) -> None:
    if not isinstance(path, str | os.PathLike):
        raise IvexpmError(f"Expected a path, but got {type(path).__name__}.")
    if Path(path).suffix.lower() not in ("", ".json"):
        raise IvexpmError(f"A system is saved as JSON, so end {Path(path).name!r} in .json.")
    families = [M for M in parts.matrices.values() if isinstance(M, ParametricMatrix)]
    unnamed = sorted({name for family in families for name in family.unnamed})
    head = {"format": FORMAT, "version": VERSION, **parts.names}
    fields = {key: json.dumps(value) for key, value in head.items()}
    fields |= {"unnamed": json.dumps(unnamed)} if unnamed else {}
    fields |= {k: to_json(M).strip() for k, M in parts.matrices.items() if 0 not in M.shape}
    body = ",\n".join(f'"{key}": {value}' for key, value in fields.items())
    data = f"{{\n{textwrap.indent(body, '  ')}\n}}\n".encode()
    if len(data) > MAX_FILE_BYTES:
        raise IvexpmError(f"The system takes over {MAX_FILE_BYTES >> 20} MB, too much to load.")
    write_whole(path, data)


def is_stored_model(text: str) -> bool:
    return _DECLARATION.search(text) is not None


def read_stored_model(text: str) -> ModelParts:
    with reporting_damage("JSON file"):
        data = json.loads(
            bare_json(text),
            parse_float=_Numeral,
            parse_int=_Numeral,
            object_pairs_hook=without_repeats,
        )
        if (version := str(data.get("version", ""))) not in (f"{VERSION}", f"{VERSION}.0"):
            raise IvexpmError(
                f"The system's file has {f'version {quoted(version)}' if version else 'no version'}"
                f", and this ivexpm reads version {VERSION}. A later version needs a newer ivexpm."
            )
        if unknown := sorted(data.keys() - _KEYS):
            raise IvexpmError(f"The system's file has the unknown key {quoted(unknown[0])}.")
        if "A" not in data:
            raise IvexpmError('The system\'s file has no matrix "A".')
        for key in filter(data.__contains__, (*KINDS, "unnamed")):
            if not isinstance(data[key], list) or any(type(x) is not str for x in data[key]):
                raise IvexpmError(f'The system\'s file needs "{key}" as a list of names.')
        marks = new_marks(data.get("unnamed", ()))
        matrices = {}
        for letter in filter(data.__contains__, LETTERS):
            with in_matrix(letter):
                # Numbers go on as strings, which the matrix's reader takes as the same decimals.
                matrices[letter] = matrix = read_json(json.dumps(data[letter]), MAX_SIZE)
            if isinstance(matrix, ParametricMatrix):
                matrix.unnamed = {name: marks[name] for name in matrix.parameters if name in marks}
        return ModelParts(matrices, {kind: data[kind] for kind in KINDS if kind in data})
