"""The twins that have a scale on every hard image, and what programs do next with the result."""

import numpy as np
import pytest
import skimage
from helpers.hard_images import hard_images
from helpers.oracles import gap
from helpers.twins import assert_alike, both, record_of, stated
from scipy import ndimage
from skimage.feature import corner_peaks, peak_local_max

RIDGES = ["frangi", "sato", "meijering", "hessian"]
BLURS = ["gaussian", "gaussian_filter", "gaussian_filter1d", "threshold_local"]
MORPHOLOGY = ["erosion", "dilation", "opening", "closing", "white_tophat", "black_tophat"]
SCALED = """corner_harris corner_shi_tomasi correlate1d denoise_nl_means denoise_tv_chambolle
difference_of_gaussians gaussian_gradient_magnitude gaussian_laplace grey_dilation grey_erosion
hessian_matrix maximum_filter maximum_filter1d median_filter minimum_filter minimum_filter1d
multiscale_basic_features pyramid_expand pyramid_reduce rescale resize rolling_ball shape_index
transform.rotate spline_filter spline_filter1d structure_tensor uniform_filter uniform_filter1d
unsharp_mask zoom"""
PICTURES = list(hard_images("f4"))
pytestmark = [
    pytest.mark.parametrize("dtype", ["f4", "f8"]),
    pytest.mark.parametrize("sigma", [2, 9, 20]),
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),  # the originals meet NaN and 0 / 0
]
each_picture = pytest.mark.parametrize("picture", PICTURES)


def scaled(name, sigma):
    """The arguments that put a twin at this scale."""
    if name in RIDGES:
        return {"sigmas": [sigma / 2, sigma]}
    if name.startswith("blob"):
        return {"min_sigma": sigma / 2, "max_sigma": 1.5 * sigma, "threshold": 0.02}
    if name.startswith(("uniform", "minimum", "maximum", "grey")):
        return {"size": 2 * sigma + 1}
    if name in MORPHOLOGY:
        return {"footprint": skimage.morphology.disk(min(sigma, 7))}
    if name.startswith("spline"):
        return {"order": {2: 2, 9: 3, 20: 5}[sigma]}
    return {
        "zoom": {"zoom": 8 / sigma / 2, "order": {2: 3, 9: 1, 20: 5}[sigma]},
        "resize": {"output_shape": (400 // sigma, 100), "order": {2: 3, 9: 1, 20: 0}[sigma]},
        "transform.rotate": {"angle": 5 * sigma, "order": {2: 3, 9: 1, 20: 0}[sigma]},
        "median_filter": {"size": {2: 3, 9: 5, 20: (2, 9)}[sigma]},
        "correlate1d": {"weights": np.arange(sigma) - 1.5},
        "denoise_nl_means": {"patch_size": sigma, "patch_distance": 1},
        "denoise_tv_chambolle": {"weight": sigma / 50, "max_num_iter": 9},
        "rescale": {"scale": 3 / sigma},
        "rolling_ball": {"radius": sigma},
        "difference_of_gaussians": {"low_sigma": sigma},
        "unsharp_mask": {"radius": sigma, "preserve_range": True},
        "threshold_local": {"param": sigma},
        "canny": {"sigma": sigma, "low_threshold": 0.05 / sigma, "high_threshold": 0.1 / sigma},
        "hessian_matrix": {"sigma": sigma, "use_gaussian_derivatives": sigma == 9},
        "multiscale_basic_features": {"sigma_min": sigma, "sigma_max": sigma},
    }.get(name, {"sigma": sigma})


def image_for(name, picture, dtype):
    image = hard_images(dtype)[picture]
    # SciPy truncates integer results, where its twins round them.
    return image.astype(dtype) if name.startswith("gaussian_") else image


# The other twins that take one image have tests below, or in the file of their family.
PLAIN = [*BLURS, *MORPHOLOGY, *SCALED.split()]


@pytest.mark.slow
@pytest.mark.falls_back(
    "the image has a value that is not finite",
    "the image has huge values",
    "the original's running sums spread NaN in a way of their own",
    "what SciPy makes of NaN depends on the order of its comparisons",
)
@each_picture
@pytest.mark.parametrize("name", PLAIN)
def test_values_are_within_the_stated_difference(name, picture, sigma, dtype):
    image = image_for(name, picture, dtype)
    if picture == "hole of NaN" and name.startswith(("uniform", "spline", "zoom", "resize")):
        image = np.nan_to_num(image)  # the originals spread NaN along whole lines
    level = np.nanmax(skimage.img_as_float(image)) * (name == "multiscale_basic_features")
    floor = np.finfo("f4").eps * level
    assert_alike(name, image, floor=floor, **scaled(name, sigma))


@pytest.mark.slow
@pytest.mark.parametrize("picture", [p for p in PICTURES if p != "hole of NaN"])
@pytest.mark.parametrize("name", RIDGES)
def test_ridges_differ_only_where_their_measure_jumps(name, picture, sigma, dtype):
    image = hard_images(dtype)[picture]
    ours, theirs = both(name, image, **scaled(name, sigma))
    jumped = abs(ours - theirs) > stated(name, theirs.itemsize) * abs(theirs).max()
    assert jumped.mean() <= (0.005 if name == "frangi" and image.dtype == "f4" else 0)


@each_picture
def test_canny_finds_the_same_edges(picture, sigma, dtype):
    image = hard_images(dtype)[picture]
    ours, theirs = both("canny", image, **scaled("canny", sigma))
    if sigma > 16 and image.dtype != "f4":  # an exact tie may fall to the other side
        for some, others in ((ours, theirs), (theirs, ours)):
            strays = some & ~ndimage.binary_dilation(others, np.ones((3, 3)))
            assert strays.sum() <= 0.05 * some.sum()
        ours = both("canny", image, method="fir", **scaled("canny", sigma))[0]
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.slow
@pytest.mark.parametrize("picture", [p for p in PICTURES if p != "hole of NaN"])
@pytest.mark.parametrize("name", ["blob_log", "blob_dog"])
def test_the_same_blobs(name, picture, sigma, dtype):
    image = hard_images(dtype)[picture]
    ties = sigma > 2 and image.dtype != "f4" and picture in ("plateau", "integer ramp")
    method = "fir" if ties else "auto"
    np.testing.assert_array_equal(*both(name, image, method=method, **scaled(name, sigma)))


@each_picture
@pytest.mark.parametrize("name", BLURS)
def test_blurs_can_be_compared_divided_and_labelled(name, picture, sigma, dtype):
    image = image_for(name, picture, dtype)
    ours, theirs = both(name, image, **scaled(name, sigma))
    np.testing.assert_array_equal(ours > 0, theirs > 0)
    np.testing.assert_allclose(np.log(ours), np.log(theirs), rtol=0, atol=3e-3)
    np.testing.assert_allclose(image / ours, image / theirs, rtol=3e-3)
    level = 0.37 * np.nanmin(theirs) + 0.63 * np.nanmax(theirs)
    assert ndimage.label(ours > level)[1] == ndimage.label(theirs > level)[1]


@pytest.mark.parametrize("picture", ["dots", "mask", "hole of zeros"])
@pytest.mark.parametrize(
    "name", ["difference_of_gaussians", "gaussian_laplace", "gaussian_gradient_magnitude"]
)
def test_derivatives_are_zero_where_the_originals_are(name, picture, sigma, dtype):
    ours, theirs = both(name, hard_images(dtype)[picture], **scaled(name, sigma))
    silent = ndimage.minimum_filter(theirs == 0, 3) & (hard_images(dtype)[picture] == 0)
    assert not ours[silent].any()
    assert ours[abs(theirs) > 1e-7 * abs(theirs).max()].all()


def test_dots_and_corners_have_the_same_peaks(sigma, dtype):
    pictures = hard_images(dtype)
    for name in ("gaussian", "difference_of_gaussians"):
        ours, theirs = both(name, pictures["dots"], **scaled(name, sigma))
        np.testing.assert_array_equal(*(peak_local_max(x, threshold_abs=0) for x in (ours, theirs)))
    for name in ("corner_harris", "corner_shi_tomasi"):
        found = both(name, pictures["plateau"], sigma=sigma)
        ours, theirs = (sorted(corner_peaks(x, threshold_rel=0.1).tolist()) for x in found)
        assert ours == theirs


@pytest.mark.parametrize("picture", [p for p in PICTURES if p != "hole of NaN"])
def test_eigenvalues(picture, sigma, dtype):
    tensor = record_of("structure_tensor").original(hard_images(dtype)[picture], sigma)
    for name in ("hessian_matrix_eigvals", "structure_tensor_eigenvalues"):
        ours, theirs = both(name, tensor)
        assert gap(ours, theirs) <= stated(name, ours.itemsize) * abs(theirs).max()
