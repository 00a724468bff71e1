"""A bad client loses only its own connection, directly and through an ordinary proxy.

PyPI's configurable-http-proxy, as it comes, agrees on no subprotocol with the browser, sends the
browser's binary frames on as text, and does not tell a client that the server has closed.
"""

import json
import os
import re
import socket
import struct
import sys
import time
import urllib.request
import uuid
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
import websocket
from jupyter_server.services.kernels.connection import base as jupyter
from playwright.sync_api import expect

from ivexpm_explorer.serving.frames import SECTIONS
from ivexpm_explorer.serving.frames import V1_PROTOCOL as V1
from ivexpm_explorer.serving.kernels import KERNEL_BYTES
from ivexpm_explorer.session.saved import to_link
from ivexpm_explorer.session.state import Settings
from servers import free_ports, running, running_explorer

PATIENCE = 90
MAX_REPLIES = 1000
EXPECTED_WARNINGS = (
    "malformed message: |which is not allowed|Blocking Cross Origin|^403 GET"
    # On a busy machine, pyzmq drops an event that was queued before the connection closed.
    "|^Got events for closed stream <zmq"
)
TRIANGULAR = Settings(cells=(("0", "1"), ("0", "-1")))  # exp(A) starts with exp(a11).
MALFORMED = [
    (V1, b"an ordinary sentence"),  # Its first 8 bytes count 7e18 parts.
    (V1, b"\xff" * 16),
    (V1, b""),
    (V1, "{}"),
    (None, b"\x7f\x7f\x7f\x7f"),  # 2e9 parts
    (None, "not JSON"),
]


@pytest.fixture(scope="module")
def proxy_port():
    return free_ports(1)[0]


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory, proxy_port):
    """Every test here also shows that another environment's kernelspec is passed over."""
    folder = tmp_path_factory.mktemp("server")
    foreign = folder / "kernels" / "python3" / "kernel.json"
    foreign.parent.mkdir(parents=True)
    spec = {"argv": [str(folder / "python")], "display_name": "Other", "language": "python"}
    foreign.write_text(json.dumps(spec))
    options = ["--preheat=0", f"--public-origin=http://127.0.0.1:{proxy_port}"]
    command = [sys.executable, "-m", "ivexpm_explorer.serve", *options]
    with running_explorer(command, folder, {**os.environ, "JUPYTER_PATH": str(folder)}) as server:
        if sys.platform == "linux":  # Without its guards, it would take all memory.
            server.process.rlimit(psutil.RLIMIT_DATA, (KERNEL_BYTES, KERNEL_BYTES))
        yield server


@pytest.fixture(scope="module")
def proxy(server, proxy_port, tmp_path_factory):
    """It changes Host, as nginx does by default."""
    command = [
        Path(sys.executable).with_name("configurable-http-proxy"),
        *("--ip=127.0.0.1", f"--port={proxy_port}"),
        *("--api-ip=127.0.0.1", f"--api-port={free_ports(1)[0]}"),
        f"--default-target={server.url}",
        "--custom-header=Host:localhost",
        "--proxy-timeout=120000",  # On a busy machine a kernel may need more than the default 20 s.
    ]
    with running(command, proxy_port, tmp_path_factory.mktemp("proxy")) as proxy:
        yield proxy


@pytest.fixture(scope="module")
def kernel(server):
    """The address, without the host, of a kernel that no page is connected to."""
    found = re.search(r'"kernelId": "([\w-]+)"', fetch(server.url))
    assert found, server.log.read_text()
    return f"api/kernels/{found[1]}"


def fetch(url):
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(url, timeout=PATIENCE) as response:
        return response.read().decode()


def connect(url, protocol=None, **options):
    address = urlsplit(url)
    client = websocket.create_connection(
        f"ws://{address.netloc}{address.path}/channels?session_id={uuid.uuid4()}",
        socket=socket.create_connection((address.hostname, address.port), PATIENCE),
        header=[f"Sec-WebSocket-Protocol: {protocol}"] if protocol else [],
        timeout=PATIENCE,
        **options,
    )
    return closing(client)


def frame(protocol, kind, content, **more):
    header = {"msg_id": str(uuid.uuid4()), "msg_type": kind, "session": "", "version": "5.3"}
    message = {"header": header, "parent_header": {}, "metadata": {}, "content": content, **more}
    if protocol == V1:
        parts = [json.dumps(message[name]).encode() for name in SECTIONS]
        return jupyter.serialize_msg_to_ws_v1(parts, "shell")
    return json.dumps({**message, "channel": "shell"})


def send(client, data):
    (client.send_binary if isinstance(data, bytes) else client.send)(data)


def replies(client, protocol):
    for _ in range(MAX_REPLIES):
        data = client.recv()
        if protocol == V1:
            parts = jupyter.deserialize_msg_from_ws_v1(data)[1]
            yield dict(zip(SECTIONS, map(json.loads, parts[:4]), strict=True), buffers=parts[4:])
        else:
            is_text = isinstance(data, str)
            yield json.loads(data) if is_text else jupyter.deserialize_binary_message(data)


def close_code(client):
    for _ in range(MAX_REPLIES):
        received = client.recv_frame()
        if received.opcode == websocket.ABNF.OPCODE_CLOSE:
            return struct.unpack_from("!H", received.data)[0]


def wait_for_connections(url, count):
    deadline = time.monotonic() + PATIENCE
    while json.loads(fetch(url))["connections"] != count:
        assert time.monotonic() < deadline, f"the kernel never had {count} connections"
        time.sleep(0.05)


def check_log(server):
    lines = server.log.read_text().partition("to stop it.\n")[2].splitlines()
    assert [line for line in lines if not re.search(EXPECTED_WARNINGS, line)] == []


@pytest.mark.parametrize("entrance", ["server", "proxy"])
def test_a_bad_client_loses_only_its_own_connection(entrance, request, server, kernel, visit):
    url = request.getfixturevalue(entrance).url
    other = visit(f"{url}#{to_link(TRIANGULAR)}")
    sockets = []
    other.page.on("websocket", lambda connection: sockets.append(connection))
    for protocol, data in MALFORMED:
        with connect(url + kernel, protocol) as client:
            wait_for_connections(server.url + kernel, 1)
            send(client, data)
            if entrance == "server":
                assert close_code(client) == 1007
            else:
                wait_for_connections(server.url + kernel, 0)
        wait_for_connections(server.url + kernel, 0)
    other.page.locator(".ivexpm-cell input").first.fill("2")
    expect(other.page.locator(".ivexpm-result td").first).to_contain_text("7.389")
    assert not sockets, "the other visitor had to reconnect"
    assert not other.errors
    assert "for a malformed message: " in server.log.read_text()
    check_log(server)


@pytest.mark.parametrize("protocol", [V1, None])
def test_replies_and_frames_that_cross_the_closure_are_dropped(server, kernel, protocol):
    with connect(server.url + kernel, protocol) as client:
        send(client, frame(protocol, "kernel_info_request", {}))
        for _ in range(3):
            send(client, b"\x7f" * 16)
        assert close_code(client) == 1007
        # A client that never answers the closure is cut off, well after the kernel has replied.
        wait_for_connections(server.url + kernel, 0)
    check_log(server)


def test_a_message_that_jupyter_cannot_pack_is_refused(server, kernel):
    with connect(server.url + kernel) as client:
        send(client, frame(None, "comm_msg", {}, buffers=[1]))
        assert close_code(client) == 1007
    check_log(server)


@pytest.mark.parametrize("protocol", [V1, None])
def test_either_protocol_gets_binary_replies_and_runs_no_code(server, kernel, protocol):
    comm = {"comm_id": str(uuid.uuid4()), "target_name": "jupyter.widget.control", "data": {}}
    with connect(server.url + kernel, protocol) as client:
        send(client, frame(protocol, "execute_request", {"code": "1", "silent": False}))
        send(client, frame(protocol, "comm_open", comm, metadata={"version": "1.0.0"}))
        send(client, frame(protocol, "comm_msg", comm | {"data": {"method": "request_states"}}))
        for reply in replies(client, protocol):
            assert reply["parent_header"].get("msg_type") != "execute_request"
            if reply["content"].get("comm_id") == comm["comm_id"]:
                break
    assert reply["content"]["data"]["method"] == "update_states"
    assert reply["buffers"]
    check_log(server)


def test_the_public_origin_is_announced_and_no_other_gets_in(server, proxy, kernel):
    assert f"Through the proxy:\n{proxy.url}\n" in server.log.read_text()
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        connect(server.url + kernel, origin="https://elsewhere.example")
