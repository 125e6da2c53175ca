"""A few calls from each subject, and workers that start afresh. `.ci/wine` runs these too."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import skimage
from helpers.oracles import gap, noise
from helpers.processes import python
from helpers.twins import RECORDS
from scipy import interpolate, ndimage

import rfast
from rfast._compat.records.differences import bound, difference

pytestmark = pytest.mark.windows


@pytest.mark.parametrize(
    "key",
    [
        *("filters.gaussian", "filters.sato", "filters.threshold_otsu", "feature.canny"),
        *("ndimage.median_filter", "ndimage.convolve", "ndimage.uniform_filter", "ndimage.rotate"),
        *("ndimage.distance_transform_edt", "ndimage.maximum", "ndimage.binary_opening"),
        *("measure.label", "measure.regionprops", "segmentation.watershed", "color.rgb2lab"),
        *("feature.peak_local_max", "restoration.denoise_tv_chambolle"),
    ],
)
def test_a_twin_by_name_and_under_a_patch(key):
    record = RECORDS[key]
    image = skimage.data.coins() / 255
    expected = record.sample(record.original, image)
    with rfast.patch():
        patched = record.sample(record.original, image)
    for result in patched, record.sample(record.function, image):
        assert difference(result, expected, 1.0) <= bound(record.tolerance, image, expected)


@pytest.mark.parametrize(
    ("function", "within"),
    [
        (lambda x: rfast.variable_gaussian(x, np.full(x.shape, 3.0)), 0.01),
        (lambda x: rfast.elliptical_filter(x, np.full(x.shape, 3.0)), 0.03),
        (lambda x: rfast.masked_gaussian(x, 3), 1e-3),
    ],
)
def test_a_blur_of_our_own(function, within):
    image = noise((300, 400))
    assert gap(function(image), ndimage.gaussian_filter(image, 3)) < within


def test_a_spline_and_an_edge():
    x, y = np.arange(50.0), noise((50,))
    assert (
        gap(rfast.fit_spline(x, y, lam=2)(x), interpolate.make_smoothing_spline(x, y, lam=2)(x))
        < 1e-7
    )
    step = (np.arange(40) > 19.5) + np.zeros((30, 1))
    assert set(np.argwhere(rfast.find_edges(step, 2))[:, 1]) in ({19}, {20})


def test_spawned_workers_are_patched(tmp_path):
    source = """
import multiprocessing, numpy as np
from scipy import ndimage
from rfast._compat import originals

def work(size):
    with originals.watch() as reasons:
        total = ndimage.gaussian_filter(np.ones((size, size)), 1).sum()
    return hasattr(ndimage.gaussian_filter, "original") and not reasons and round(total)

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        print(pool.map(work, [500, 600]))
"""
    (tmp_path / "program.py").write_text(source, encoding="utf-8")
    done = python("-m", "rfast", "run", "--always", "program.py", cwd=tmp_path)
    assert done.stdout == "[250000, 360000]\n", done.stderr


def test_many_threads_give_the_same_bits():
    image = noise((500, 600))
    with rfast.limit_threads(1):
        expected = rfast.filters.gaussian(image).tobytes()
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda _: rfast.filters.gaussian(image).tobytes(), range(40))
        assert set(results) == {expected}
