"""The `ivexpm-explorer` command: serve the dashboards with Voila."""

import argparse
import ipaddress
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from traitlets.config import Config

from ivexpm_explorer.serving import DEFAULT_PREHEAT

PACKAGE = Path(__file__).resolve().parent
DEFAULT_PORT = 8866
LOOPBACK = "127.0.0.1"
CULL_SECONDS = 120
MESSAGE_BYTES = 32 * 2**20  # well above the upload limit, since a larger message is lost silently
NOTEBOOK = "explorer.ipynb"
KERNEL_MANAGER = "ivexpm_explorer.serving.kernels.ClassroomKernels"
KERNEL_SPEC_MANAGER = "ivexpm_explorer.serving.kernels.OwnInterpreter"
SCHEME_PORTS = {"http": 80, "https": 443}
LONGEST_SOCKET_PATH = 103  # on macOS; Linux allows 107
SOCKET_NAME_LENGTH = 66  # /voila_XXXXXXXX/kernel-UUID-ipc-N
BLAS_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def apps_directory() -> Path:
    """Find the notebooks: at the top of a checkout, or else inside the installed package."""
    checkout = PACKAGE.parent.parent / "apps"
    return checkout if (checkout / NOTEBOOK).is_file() else PACKAGE / "apps"


def voila_config(
    port: int | None,
    open_browser: bool,
    *,
    host: str = LOOPBACK,
    base_url: str = "/",
    token: str | None = None,
    preheat: int = DEFAULT_PREHEAT,
    public_origin: str | None = None,
) -> Config:
    """Configure Voila. Without a port, it takes the first free one from the default on."""
    config = Config()
    config.Voila.ip = host
    config.Voila.port = DEFAULT_PORT if port is None else port
    if port is not None:
        config.Voila.port_retries = 0
    config.Voila.open_browser = open_browser
    config.Voila.base_url = base_url
    config.Voila.token = token
    config.Voila.tornado_settings = {"websocket_max_message_size": MESSAGE_BYTES}
    if public_origin:
        config.Voila.tornado_settings["allow_origin"] = public_origin
    config.VoilaConfiguration.template = "ivexpm"
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.show_tracebacks = False
    config.VoilaConfiguration.strip_sources = True
    config.VoilaConfiguration.file_allowlist = []
    config.VoilaConfiguration.preheat_kernel = False  # The server has a pool of its own.
    config.VoilaConfiguration.default_pool_size = preheat
    config.VoilaConfiguration.multi_kernel_manager_class = KERNEL_MANAGER
    config.VoilaConfiguration.kernel_spec_manager_class = KERNEL_SPEC_MANAGER
    config.KernelManager.transport = "ipc" if has_local_sockets() else "tcp"
    # Messages that a busy server forwards in a burst would be dropped, and their widgets with them.
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    # The kernel of a visitor who has left would otherwise live on. An open page keeps its own.
    config.MappingKernelManager.cull_idle_timeout = CULL_SECONDS
    config.MappingKernelManager.cull_interval = CULL_SECONDS // 4
    return config


def has_local_sockets() -> bool:
    """Unlike ports on loopback, sockets in a private folder are closed to other users."""
    path_length = len(os.fsencode(tempfile.gettempdir())) + SOCKET_NAME_LENGTH
    return sys.platform != "win32" and path_length <= LONGEST_SOCKET_PATH


def choose_token(host: str, token: str | None, no_token: bool) -> str | None:
    """Beyond loopback a token is made up, unless the user gave one or asked for none."""
    if no_token:
        return None
    return token or (None if _is_loopback(host) else secrets.token_urlsafe(18))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def prepare_environment() -> None:
    """Let Voila find the template, and keep the kernels' BLAS pools from fighting for cores."""
    paths = [str(PACKAGE / "jupyter"), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))


def serve(notebook: Path, config: Config) -> None:
    """Serve one notebook until interrupted."""
    prepare_environment()
    # jsonschema would take two thirds of the start to load this, for a format that no schema uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from ivexpm_explorer.serving.server import Server

    app = Server.instance(config=config)
    app.initialize([str(notebook)])
    app.start()


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a whole number from {least} to {most}"
            )
        return int(text)

    return read


def _base_url(text: str) -> str:
    if not re.fullmatch(r"[\w/@.%~-]*", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"{text!r} is not a path such as /course/explorer/")
    return "/".join(["", *filter(None, text.split("/")), ""])


def _origin(text: str) -> str:
    """Spell it as a browser does in its Origin header, since the two are compared as text."""
    pattern = r"(https?)://([\w.-]+|\[[\da-f:]+\])(?::(\d{1,5}))?(/.*)?"
    if not (match := re.fullmatch(pattern, text.lower(), re.ASCII)):
        raise argparse.ArgumentTypeError(f"{text!r} is not an origin such as https://example.org")
    scheme, host, digits, path = match.groups()
    if path not in (None, "/"):
        raise argparse.ArgumentTypeError(f"{text!r} has a path; give that with --base-url")
    port = _whole_number(1, 65535)(digits) if digits else SCHEME_PORTS[scheme]
    return f"{scheme}://{host}" + ("" if port == SCHEME_PORTS[scheme] else f":{port}")


def _token(text: str) -> str:
    if not re.fullmatch(r"[\w.~-]+", text, re.ASCII):
        raise argparse.ArgumentTypeError("a token is made of letters, digits and the signs . _ ~ -")
    return text


def _host(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("the address is empty; 0.0.0.0 means every interface")
    return text


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text!r} is not a folder")
    return Path(text).resolve()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ivexpm-explorer",
        description="Explore enclosures of the exponential of an interval matrix in the browser.",
    )
    add = parser.add_argument
    port_help = f"port (default: {DEFAULT_PORT}, or a free one near it)"
    add("--port", type=_whole_number(1, 65535), metavar="N", help=port_help)
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--host", type=_host, default=LOOPBACK, help="address to listen on (default: %(default)s)")
    add("--base-url", type=_base_url, default="/", metavar="PATH", help="path to serve under")
    origin_help = "the scheme and host that visitors see, behind a proxy that changes Host"
    add("--public-origin", type=_origin, metavar="URL", help=origin_help)
    access = parser.add_mutually_exclusive_group().add_argument
    access("--token", type=_token, help="require this token (beyond loopback, one is made up)")
    access("--no-token", action="store_true", help="let in anyone who can reach the address")
    preheat_help = "kernels kept ready for new visitors (default: %(default)s)"
    add(
        "--preheat",
        type=_whole_number(0, 100),
        default=DEFAULT_PREHEAT,
        metavar="N",
        help=preheat_help,
    )
    add("--lessons", type=_folder, metavar="DIR", help="a folder of further lessons")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    parser = build_parser()
    given = parser.parse_args(argv)
    if given.lessons:
        os.environ["IVEXPM_LESSONS"] = str(given.lessons)
    config = voila_config(
        given.port,
        not given.no_browser,
        host=given.host,
        base_url=given.base_url,
        token=choose_token(given.host, given.token, given.no_token),
        preheat=given.preheat,
        public_origin=given.public_origin,
    )
    try:
        serve(apps_directory() / NOTEBOOK, config)
    except OSError as error:
        parser.exit(1, f"{parser.prog}: cannot listen on {given.host}: {error}\n")


if __name__ == "__main__":
    main()
