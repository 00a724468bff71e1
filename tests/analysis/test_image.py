import threading

import numpy as np
import pytest

from ivexpm import IntervalMatrix, IvexpmError, methods, parse
from ivexpm.interruption import Interrupted, time_limit
from ivexpm.teaching.image import start_box_images


@pytest.mark.parametrize(
    ("text", "t"),
    [
        ("0 1; 0 [-3, -2]", 1),
        ("[-1.1, -1] [2, 2.1]; [-3, -2.9] [0, 0.1]", -0.5),
        ("0 1; -1 0", (0.5, 0.6)),
    ],
)
def test_samples_lie_in_every_box_and_nearly_fill_the_best(text, t):
    images = start_box_images(parse(text), t)
    assert {*images.boxes, *images.refusals} == set(methods())
    for box in images.boxes.values():
        assert (box.lower - 1e-13 <= images.polygons).all()
        assert (images.polygons <= box.upper + 1e-13).all()
    assert 1 - 1e-12 <= min(map(images.ratio, images.boxes)) < 1.6


def test_a_point_matrix_has_one_image():
    polygons = start_box_images(parse("0 2; 0 0")).polygons
    assert np.allclose(polygons, [[[2.7, 0.9], [2.9, 0.9], [3.3, 1.1], [3.1, 1.1]]])


def test_shared_parameters_move_together():
    polygons = start_box_images(parse("0 -w; w 0; w = [0, 3]")).polygons
    assert np.allclose(np.linalg.norm(polygons[:, 0], axis=1), 0.9 * np.sqrt(2))


def test_even_the_hull_wraps_the_image_of_a_rotation():
    angles = np.linspace(1.8, 2.2, 9)
    cos, sin = (IntervalMatrix(f(angles).min(), f(angles).max()) for f in (np.cos, np.sin))
    start = IntervalMatrix(0.9, 1.1)
    best = (cos * start - sin * start).width
    images = start_box_images(parse("0 -w; w 0; w = [0.9, 1.1]"), 2)
    assert (
        1.5 * np.ptp(images.polygons[..., 0]) < best <= images.boxes["auto"].width[0] < 1.2 * best
    )


def test_cancelling_is_not_taken_for_a_refusal():
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(Interrupted), time_limit(60, cancel):
        start_box_images(parse("0 1; 0 0"))


@pytest.mark.parametrize("text", ["1", "i 0; 0 1"])
def test_other_matrices_are_refused(text):
    with pytest.raises(IvexpmError, match="real 2 x 2"):
        start_box_images(parse(text))
