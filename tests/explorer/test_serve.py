import pytest

from ivexpm_explorer import serve


def test_serves_on_loopback_with_its_own_template():
    config = serve.voila_config(9000, open_browser=False)
    assert (config.Voila.ip, config.Voila.port, config.Voila.port_retries) == ("127.0.0.1", 9000, 0)
    template = serve.PACKAGE / "jupyter/voila/templates" / config.VoilaConfiguration.template
    assert (template / "index.html.j2").is_file()


def test_a_checkout_s_notebooks_win_over_the_packaged_ones(tmp_path, monkeypatch):
    package = tmp_path / "explorer" / "ivexpm_explorer"
    monkeypatch.setattr(serve, "PACKAGE", package)
    assert serve.apps_directory() == package / "apps"
    (tmp_path / "apps").mkdir()
    (tmp_path / "apps" / serve.NOTEBOOK).touch()
    assert serve.apps_directory() == tmp_path / "apps"


@pytest.mark.parametrize("port", ["0", "65536", "eighty"])
def test_a_bad_port_is_refused(port, capsys):
    with pytest.raises(SystemExit):
        serve.main(["--port", port])
    assert "from 1 to 65535" in capsys.readouterr().err
