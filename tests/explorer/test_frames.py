"""Frames that Jupyter writes pass the check, and no frame makes it raise anything else."""

import json
import struct
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jupyter_server.services.kernels.connection import base as jupyter

from ivexpm_explorer.serving.frames import MAX_PARTS, SECTIONS, MalformedFrame, check_frame
from ivexpm_explorer.serving.frames import V1_PROTOCOL as V1

MESSAGE = {
    "channel": "shell",
    "header": {"msg_id": "1", "msg_type": "comm_msg"},
    "parent_header": {},
    "metadata": {},
    "content": {"data": "é"},
    "buffers": [b"\xff\x00", b""],
}


def v1(**changes):
    message = MESSAGE | changes
    parts = [json.dumps(message[name]).encode() for name in SECTIONS] + message["buffers"]
    return jupyter.serialize_msg_to_ws_v1(parts, message["channel"])


def legacy(**changes):
    return jupyter.serialize_binary_message(MESSAGE | changes)


def text(**changes):
    return json.dumps(MESSAGE | {"buffers": []} | changes)


@pytest.mark.parametrize(("write", "protocol"), [(v1, V1), (legacy, None), (text, None)])
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, None),
        ({"channel": "iopub"}, "no channel"),
        ({"content": []}, "content is not"),
        ({"header": None}, "header is not"),
        ({"header": {"msg_id": "1"}}, "lacks"),
        ({"parent_header": {"date": [[]]}}, "nested"),
        ({"parent_header": {"date": "1" * 5000}}, "too long"),
    ],
)
def test_each_form_is_held_to_the_same_rules(write, protocol, changes, reason):
    with pytest.raises(MalformedFrame, match=reason) if reason else nullcontext():
        check_frame(write(**changes), protocol)


@pytest.mark.parametrize(
    ("frame", "protocol", "reason"),
    [
        pytest.param(legacy(), V1, "count", id="legacy on v1"),
        pytest.param(v1(), None, "count", id="v1 on legacy"),
        pytest.param(text(), V1, "is text", id="text on v1"),
        pytest.param(bytes(8), V1, "count", id="no parts"),
        pytest.param(v1(buffers=[b""] * MAX_PARTS), V1, "count", id="many parts"),
        pytest.param(b"", V1, "ends within", id="empty"),
        pytest.param(v1()[:20], V1, "ends within", id="cut in the offsets"),
        pytest.param(v1()[:-1], V1, "pass its end", id="cut in a buffer"),
        pytest.param(struct.pack("<3Q", 2, 24, 24), V1, "too few", id="only a channel"),
        pytest.param(struct.pack(">5I", 4, 0, 20, 0, 20), None, "overlap", id="overlap"),
        pytest.param("[" * 100_000, None, "cannot be read", id="deep JSON"),
        pytest.param("[]", None, "not a JSON object", id="a list"),
    ],
)
def test_a_broken_layout_is_refused(frame, protocol, reason):
    with pytest.raises(MalformedFrame, match=reason):
        check_frame(frame, protocol)


@given(st.booleans(), st.integers(0, 150), st.binary(min_size=1, max_size=3))
def test_a_damaged_frame_is_refused_or_else_safe_for_jupyter(is_v1, place, damage):
    whole = v1() if is_v1 else legacy()
    frame = whole[:place] + damage + whole[place + len(damage) :]
    try:
        check_frame(frame, V1 if is_v1 else None)
    except MalformedFrame as error:
        assert len(str(error).encode()) <= 100  # A close frame has room for 123 bytes.
    else:
        read = jupyter.deserialize_msg_from_ws_v1 if is_v1 else jupyter.deserialize_binary_message
        parts = read(frame)[1] if is_v1 else read(frame)["buffers"]
        assert sum(map(len, parts)) <= len(frame)
