import numpy as np
import pytest

from ivexpm import IntervalMatrix, parse
from ivexpm.teaching.image import Images
from ivexpm_explorer.pages.explore.image import compute, image_figure, refusals_html
from ivexpm_explorer.plots.plot import Plot


def test_enormous_and_unbounded_boxes_leave_the_samples_readable():
    square = np.array([[[0, 0], [1, 0], [1, 1], [0, 1.0]]])
    radii = {"taylor": np.inf, "pade": 0.6, "horner": 1e300}
    boxes = {name: IntervalMatrix.from_midrad([0.5, 0.5], rad) for name, rad in radii.items()}
    images = Images(square, boxes, {"contour": "<b>no</b>"})
    figure = image_figure(images, "horner")
    assert np.ptp(figure.x_range) < 2
    _, pade, horner, taylor, on_top = figure.marks
    assert on_top.label == horner.label
    assert [box.dashed for box in (pade, horner, taylor)] == [False, True, True]
    assert (pade.label, pade.value, taylor.value) == ("Padé", "1.20×", "unbounded")
    assert "&lt;b&gt;no" in refusals_html(images)


@pytest.mark.parametrize(
    "text", ["0 0; 0 0", "709 0; 0 -744", "-2000 0; 0 -2000", "[600, 800] 1; 0 1"]
)
def test_extreme_images_have_finite_coordinates(text):
    plot = Plot()
    plot.show(image_figure(compute(parse(text), 1), "pade"))
    rows = [np.frombuffer(row["value"], "<f4") for row in plot.sheet.curves.x + plot.sheet.curves.y]
    assert rows and np.isfinite(np.concatenate(rows)).all()


def test_nothing_is_drawn_for_other_matrices_or_if_all_samples_overflow():
    assert compute(parse("1"), 1) is None and compute(parse("i 0; 0 0"), 1) is None
    figure = image_figure(compute(parse("1e308 0; 0 1"), 10), "pade")
    assert not figure.marks and "overflows" in figure.caption
