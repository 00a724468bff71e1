"""The command and the explorer work when installed, from a wheel or a git URL."""

import os
import re
import shutil
import site
import subprocess
import sys
import urllib.request
import venv
from importlib.util import find_spec
from pathlib import Path

import pytest

from servers import running_explorer

CHECKOUT = Path(__file__).resolve().parents[1]
TIMEOUT = 120
# With the build backend at hand, building needs no network.
HAS_BACKEND = find_spec("hatchling") is not None


class Environment:
    """A new venv that borrows our dependencies, but not our editable copy of ivexpm."""

    def __init__(self, folder):
        self.folder = folder
        self.prefix = folder / "venv"
        self.bin = self.prefix / ("Scripts" if os.name == "nt" else "bin")
        self.variables = {
            **{name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
            "JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter")),
            "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
            "IPYTHONDIR": str(folder / "ipython"),
        }
        venv.create(self.prefix, symlinks=os.name != "nt")
        packages = Path(self.python("-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
        # Python ignores the .pth files of a folder added this way, so the editable one stays out.
        (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))

    def python(self, *arguments):
        done = subprocess.run(
            [self.bin / "python", *arguments],
            cwd=self.folder,
            env=self.variables,
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def install(self, requirement):
        options = ["--no-deps", "--ignore-installed", "--disable-pip-version-check"]
        if HAS_BACKEND:
            options.append("--no-build-isolation")
        self.python("-m", "pip", "install", *options, requirement)


def built_wheel(environment):
    # By way of the source distribution, so a file missing from either is noticed.
    dist = environment.folder / "dist"
    options = ["--no-isolation"] if HAS_BACKEND else []
    environment.python("-m", "build", *options, "--outdir", dist, CHECKOUT)
    (wheel,) = dist.glob("ivexpm-*-py3-none-any.whl")
    return wheel


def git_url(environment):
    # This installs HEAD, so a file that was never committed is noticed.
    if not (shutil.which("git") and (CHECKOUT / ".git").exists()):
        pytest.skip("needs git and a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


def fetch(url):
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(url, timeout=TIMEOUT) as response:
        return response.read().decode()


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_installed_explorer_serves_its_page(source, tmp_path):
    environment = Environment(tmp_path.resolve())
    environment.install(source(environment))

    for package in ("ivexpm", "ivexpm_explorer"):
        locate = f"from importlib.util import find_spec; print(find_spec({package!r}).origin)"
        assert Path(environment.python("-c", locate)).is_relative_to(environment.prefix)

    command = [environment.bin / "ivexpm", "expm", "-", "--print-digits", "4"]
    table = subprocess.check_output(
        command, input=b"1", cwd=environment.folder, env=environment.variables, timeout=TIMEOUT
    )
    assert table.strip() == b"[2.718, 2.719]"

    explorer = [environment.bin / "ivexpm-explorer"]
    with running_explorer(explorer, environment.folder, environment.variables) as server:
        address = server.url.rstrip("/")
        page = fetch(address)
        assert "application/vnd.jupyter.widget-view+json" in page, "the notebook showed no widget"

        # Voila's stock template, unlike ours, links to stylesheets on a CDN.
        assets = re.findall(r"""<(?:link|script)\b[^>]*?\b(?:href|src)=["']([^"']+)""", page)
        assert [url for url in assets if re.match(r"(https?:)?//", url)] == []
        scripts = [url for url in assets if re.match(r"/.*\.js\b", url)]
        assert scripts
        for script in scripts:
            assert fetch(address + script)
