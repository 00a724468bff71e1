"""Run a server on loopback for the length of a test, and leave no process of it behind."""

import os
import signal
import socket
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

STARTUP_SECONDS = 120
SHUTDOWN_SECONDS = 20


@dataclass
class Server:
    url: str
    process: psutil.Process
    log: Path


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def is_listening(port):
    try:
        socket.create_connection(("127.0.0.1", port), timeout=1).close()
    except OSError:
        return False
    return True


def heed_ctrl_c():
    """A job in the background ignores it, and so would the server that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def without_iri_grammar(folder, env):
    """jsonschema does without this module, whose import costs each Jupyter program seconds."""
    hidden = folder / ".hidden-modules"
    hidden.mkdir()
    (hidden / "rfc3987_syntax.py").write_text("raise ImportError")
    paths = filter(None, [str(hidden), os.environ.get("PYTHONPATH")])
    return {**os.environ, **env, "PYTHONPATH": os.pathsep.join(paths)}


@contextmanager
def running(command, port, folder, env=None):
    """Start `command` in `folder`, and wait until it listens on `port`."""
    log = folder / f"{port}.log"
    with log.open("w") as output:
        process = psutil.Popen(
            command, cwd=folder, env=env, stdout=output, stderr=output, preexec_fn=heed_ctrl_c
        )
    try:
        deadline = time.monotonic() + STARTUP_SECONDS
        while not is_listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail("the server did not start")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}/", psutil.Process(process.pid), log)
    finally:
        stop(process)
        print(log.read_text())  # pytest shows this on failure


def running_explorer(command, folder, env=None):
    (port,) = free_ports(1)
    return running([*command, "--no-browser", f"--port={port}"], port, folder, env)


def stop(process):
    started = []
    with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        started = process.children(recursive=True)
        process.terminate()
        process.wait(SHUTDOWN_SECONDS)
    for each in (process, *started):
        with suppress(psutil.NoSuchProcess):
            each.kill()
