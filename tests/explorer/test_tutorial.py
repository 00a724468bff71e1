import nbformat
import pytest
from nbclient import NotebookClient

import ivexpm_explorer
from ivexpm_explorer import tutorial
from ivexpm_explorer.serve import apps_directory

SHIPPED = apps_directory() / "tutorial.ipynb"
WIDGET = "application/vnd.jupyter.widget-view+json"
# What the tutorial's prose tells the reader to see, checked in its own kernel.
CLAIMS = """
assert X.contains(scipy.linalg.expm(member))
assert widths["taylor"] > widths["horner"] > widths["scaling-squaring"] >= widths["auto"]
assert e.split.dependency > e.split.true_range > e.split.truncation
assert shared < independent / 2
assert run.stable
assert len(heard) == 3 and all(9 < a / b < 11 for a, b in zip(heard, heard[1:]))
assert explore.result == ivexpm.expm(ivexpm.parse("0 1; -1 -0.5 ± 0.0001"), method="pade")
assert compare.matrix is tanks and len(compare.result.trials) == len(ivexpm.methods())
assert bounds.result.by_bound["liou"].bound > bounds.result.by_bound["liou"].actual > 0
assert final_widths["marching"] > 10 * final_widths["pairwise"]
assert lessons.result.numbers and not lessons.notice.value
"""


def test_it_is_valid_and_stores_no_outputs():
    notebook = nbformat.read(SHIPPED, as_version=4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_a_copy_runs_and_shows_what_its_text_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    tutorial.main([])
    notebook = nbformat.read(tutorial.COPY_NAME, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=120, store_widget_state=False).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    widgets = [output.data for output in outputs if WIDGET in output.get("data", {})]
    assert {data["text/plain"].partition("(")[0] for data in widgets} == {*ivexpm_explorer.__all__}


@pytest.mark.parametrize(
    ("name", "message"),
    [("mine.ipynb", "left alone"), ("no/folder.ipynb", "Cannot write"), ("notes", "neither")],
)
def test_copying_loses_nothing(name, message, tmp_path, capsys):
    mine = tmp_path / "mine.ipynb"
    mine.write_text("my work")
    with pytest.raises(SystemExit) as stop:
        tutorial.main([str(tmp_path / name)])
    assert stop.value.code and message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [mine] and mine.read_text() == "my work"
