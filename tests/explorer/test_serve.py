import asyncio
import datetime
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from ivexpm_explorer import serve as command
from ivexpm_explorer.serving.kernels import KERNEL_BYTES, ClassroomKernels


def test_serves_on_loopback_with_its_own_template():
    config = command.voila_config(9000, open_browser=False)
    assert (config.Voila.ip, config.Voila.port, config.Voila.port_retries) == ("127.0.0.1", 9000, 0)
    template = command.PACKAGE / "jupyter/voila/templates" / config.VoilaConfiguration.template
    assert (template / "index.html.j2").is_file()


def test_a_checkout_s_notebooks_win_over_the_packaged_ones(tmp_path, monkeypatch):
    package = tmp_path / "explorer" / "ivexpm_explorer"
    monkeypatch.setattr(command, "PACKAGE", package)
    assert command.apps_directory() == package / "apps"
    (tmp_path / "apps").mkdir()
    (tmp_path / "apps" / command.NOTEBOOK).touch()
    assert command.apps_directory() == tmp_path / "apps"


@pytest.mark.parametrize("port", ["0", "65536", "eighty"])
def test_a_bad_port_is_refused(port, capsys):
    with pytest.raises(SystemExit):
        command.main(["--port", port])
    assert "from 1 to 65535" in capsys.readouterr().err


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "classroom.example"])
def test_beyond_loopback_a_token_is_required_unless_waived(host):
    assert len(command.choose_token(host, None, no_token=False)) >= 24
    assert command.choose_token(host, "chalk", no_token=False) == "chalk"
    assert command.choose_token(host, None, no_token=True) is None


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_no_token(host):
    assert command.choose_token(host, None, no_token=False) is None


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--token", "", "letters, digits"),
        ("--host", "", "empty"),
        ("--base-url", "a b", "not a path"),
        ("--public-origin", "example.org", "not an origin"),
        ("--public-origin", "*", "not an origin"),
        ("--public-origin", "https://example.org:99999", "from 1 to 65535"),
        ("--public-origin", "https://example.org/course", "--base-url"),
        ("--lessons", "no-such-folder", "not a folder"),
    ],
)
def test_bad_flags_are_refused(flag, value, message, capsys):
    with pytest.raises(SystemExit):
        command.main([flag, value])
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "origin"),
    [
        ("HTTPS://Example.org:443/", "https://example.org"),
        ("http://example.org:443", "http://example.org:443"),
        ("http://[::1]:8000", "http://[::1]:8000"),
    ],
)
def test_the_public_origin_is_spelled_as_browsers_do(typed, origin):
    assert command.build_parser().parse_args(["--public-origin", typed]).public_origin == origin


def test_a_class_gets_in_with_the_token_under_a_base_url(browser, serve, visit):
    url = serve("--token=chalk", "--base-url=course/week-1", "--preheat=1") + "course/week-1/"
    student = visit(f"{url}?theme=dark", ready="button")
    assert student.page.request.get(url).status == 403
    assert student.page.get_by_role("alert").count() == 0
    typo = 'chalk"><b>'
    student.page.get_by_label("Token").fill(typo)
    student.page.keyboard.press("Enter")
    assert "token is wrong" in student.page.get_by_role("alert").inner_text()
    assert student.page.get_by_label("Token").input_value() == typo
    student.page.get_by_label("Token").fill(" chalk ")
    student.page.keyboard.press("Enter")
    student.page.wait_for_selector(".ivexpm-result td", timeout=90_000)
    assert student.page.locator("body").get_attribute("data-jp-theme-light") == "false"
    assert not student.outside_requests()
    assert not student.errors
    assert "import Explorer" not in student.page.content()
    assert not student.page.request.get(f"{url}voila/files/{command.NOTEBOOK}").ok
    student.page.locator(".ivexpm-cell input").first.fill("oops(")
    student.page.wait_for_selector(".ivexpm-invalid")


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set on Linux only")
def test_an_abandoned_kernel_is_capped_and_culled_on_the_second_look():
    async def abandon():
        kernels = ClassroomKernels(cull_idle_timeout=60)
        kernel_id = await kernels.start_kernel()
        try:
            kernel = kernels.get_kernel(kernel_id)
            await kernel.ready
            limits = psutil.Process(kernel.provisioner.pid).rlimit(psutil.RLIMIT_DATA)
            alive = []
            for _ in range(2):
                kernel.last_activity -= datetime.timedelta(hours=1)
                await kernels.cull_kernel_if_idle(kernel_id)
                alive.append(kernel_id in kernels)
            return limits[0], alive
        finally:
            await kernels.shutdown_all(now=True)

    # In a thread of its own, since Playwright keeps an event loop running in this one.
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(asyncio.run, abandon()).result() == (KERNEL_BYTES, [True, False])
