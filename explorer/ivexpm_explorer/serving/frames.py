"""Check a websocket frame before Jupyter reads it, since Jupyter trusts its counts and offsets.

A binary frame is a count, that many offsets, and the parts between them. In the v1 protocol the
parts are the channel, four JSON objects, and buffers. In the legacy protocol one JSON object holds
the first five, and a message without buffers is that object as text.
"""

import json
import struct
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

V1_PROTOCOL = "v1.kernel.websocket.jupyter.org"
CHANNELS = ("shell", "control", "stdin")
SECTIONS = ("header", "parent_header", "metadata", "content")
MAX_PARTS = 10_000  # A page sends few buffers, and millions of parts would take seconds.
MAX_HEADER_LENGTH = 4096  # Usually about 250. Jupyter searches a header for dates, slowly.


class MalformedFrame(ValueError):
    """The frame is no Jupyter message. The reason quotes nothing of it, and fits a close frame."""


def check_frame(frame: str | bytes, subprotocol: str | None) -> None:
    """Raise `MalformedFrame` unless it is a message, in time and memory linear in its length."""
    message = _read_v1(frame) if subprotocol == V1_PROTOCOL else _read_legacy(frame)
    if message.get("channel", "shell") not in CHANNELS:
        raise MalformedFrame("it names no channel to the kernel")
    for section in SECTIONS:
        if not isinstance(message.get(section), dict):
            raise MalformedFrame(f"its {section} is not a JSON object")
    header = message["header"]
    if not all(isinstance(header.get(name), str) for name in ("msg_id", "msg_type")):
        raise MalformedFrame("its header lacks msg_id or msg_type")
    for fields in (header, message["parent_header"]):
        if any(isinstance(value, list | dict) for value in fields.values()):
            raise MalformedFrame("a header is nested")
        if len(json.dumps(fields)) > MAX_HEADER_LENGTH:
            raise MalformedFrame("a header is too long")


def _read_v1(frame: str | bytes) -> dict[str, Any]:
    if isinstance(frame, str):
        raise MalformedFrame("it is text, but the v1 protocol is binary")
    parts = _parts(frame, _offsets(frame, "<", "Q"))
    if len(parts) <= len(SECTIONS):
        raise MalformedFrame("it has too few parts")
    sections = {name: _json(part) for name, part in zip(SECTIONS, parts[1:], strict=False)}
    return {"channel": str(parts[0], "utf-8", "replace"), **sections}


def _read_legacy(frame: str | bytes) -> dict[str, Any]:
    if isinstance(frame, str):
        message = _json(frame)
    else:
        message = _json(_parts(frame, [*_offsets(frame, ">", "I"), len(frame)])[0])
    if not isinstance(message, dict):
        raise MalformedFrame("it is not a JSON object")
    return message


def _offsets(frame: bytes, byte_order: str, word: str) -> Sequence[int]:
    try:
        (count,) = struct.unpack_from(byte_order + word, frame)
        if not 0 < count <= MAX_PARTS:
            raise MalformedFrame(f"its count of parts is not from 1 to {MAX_PARTS}")
        return struct.unpack_from(f"{byte_order}{count + 1}{word}", frame)[1:]
    except struct.error:
        raise MalformedFrame("it ends within its offsets") from None


def _parts(frame: bytes, offsets: Sequence[int]) -> list[memoryview]:
    # Jupyter copies each part, so parts that overlap would multiply the frame's size.
    if any(start > stop for start, stop in pairwise([*offsets, len(frame)])):
        raise MalformedFrame("its parts overlap, or pass its end")
    return [memoryview(frame)[start:stop] for start, stop in pairwise(offsets)]


def _json(part: str | memoryview) -> Any:
    try:
        return json.loads(part if isinstance(part, str) else str(part, "utf-8"))
    except (ValueError, RecursionError):
        raise MalformedFrame("its JSON cannot be read") from None
