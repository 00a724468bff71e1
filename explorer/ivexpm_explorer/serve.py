"""The `ivexpm-explorer` command: serve the dashboards with Voila on loopback."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from traitlets.config import Config

PACKAGE = Path(__file__).resolve().parent
DEFAULT_PORT = 8866
NOTEBOOK = "explorer.ipynb"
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


def voila_config(port: int | None, open_browser: bool) -> Config:
    """Configure Voila. Without a port, it takes the first free one from the default on."""
    config = Config()
    config.Voila.ip = "127.0.0.1"
    config.Voila.port = DEFAULT_PORT if port is None else port
    if port is not None:
        config.Voila.port_retries = 0
    config.Voila.open_browser = open_browser
    config.VoilaConfiguration.template = "ivexpm"
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.preheat_kernel = True
    config.VoilaConfiguration.default_pool_size = 1
    # The kernel of a visitor who has left would otherwise live on.
    config.MappingKernelManager.cull_idle_timeout = 600
    config.MappingKernelManager.cull_interval = 60
    return config


def prepare_environment() -> None:
    """Let Voila find the template, and keep the kernels' BLAS pools from fighting for cores."""
    paths = [str(PACKAGE / "jupyter"), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))


def serve(notebook: Path, config: Config) -> None:
    """Serve one notebook until interrupted."""
    prepare_environment()
    from voila.app import Voila

    app = Voila.instance(config=config)
    app.initialize([str(notebook)])
    app.start()


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 65535")
    return int(text)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="ivexpm-explorer",
        description="Explore enclosures of the exponential of an interval matrix in the browser.",
    )
    parser.add_argument(
        "--port",
        type=_port,
        metavar="N",
        help=f"port on 127.0.0.1 (default: {DEFAULT_PORT}, or a free one near it)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    arguments = parser.parse_args(argv)
    serve(apps_directory() / NOTEBOOK, voila_config(arguments.port, not arguments.no_browser))


if __name__ == "__main__":
    main()
