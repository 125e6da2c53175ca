"""Calls a twin beside its original, and holds it to a stated difference."""

import inspect

import numpy as np
from oracles import gap

from rfast._conventions.twins import all_twins

DECLARED = all_twins()
# By their bare names. Where two share one, the later package has it.
TWINS = {twin.name: (twin.function, twin.original) for twin in DECLARED.values()}

# The largest difference in float32 and in float64, as a share of the original's largest magnitude.
TOLERANCES = {
    "gaussian gaussian_filter gaussian_filter1d unsharp_mask threshold_local": (2e-6, 2e-9),
    "gaussian_laplace gaussian_gradient_magnitude": (1e-4, 2e-9),
    "difference_of_gaussians": (1e-3, 2e-9),
    "structure_tensor": (2e-5, 2e-9),
    "corner_harris corner_shi_tomasi meijering hessian": (2e-6, 2e-9),
    "frangi sato": (1e-4, 2e-9),
    "hessian_matrix": (5e-4, 2e-9),
    "shape_index": (2e-6, 1e-7),
    "multiscale_basic_features": (5e-4, 5e-4),
    "hessian_matrix_eigvals structure_tensor_eigenvalues": (1e-6, 1e-14),
    "zoom spline_filter spline_filter1d resize rescale shift affine_transform": (2e-6, 1e-13),
    "pyramid_reduce pyramid_expand": (4e-6, 2e-9),
    "sum sum_labels mean variance standard_deviation center_of_mass": (2e-6, 1e-13),
    "warp rotate": (2e-6, 1e-13),
    "denoise_nl_means": (2e-6, 1e-6),
    "denoise_tv_chambolle equalize_adapthist": (2e-6, 1e-13),
    "entropy": (1e-13, 1e-13),
    "uniform_filter uniform_filter1d": (2e-6, 1e-13),
}
# The same, as a share of the image's largest magnitude. The manual puts these in words.
OF_THE_IMAGE = {
    "pyramid_gaussian pyramid_laplacian": (4e-6, 2e-9),
    "gabor": (2e-6, 2e-9),
    "threshold_niblack threshold_sauvola": (3.5e-4, 1.5e-8),
    "structural_similarity": (1e-3, 1e-11),
}
STATED = dict.fromkeys(TWINS, {4: 0.0, 8: 0.0}) | {  # noqa: RUF024
    name: {4: single, 8: double}
    for names, (single, double) in (TOLERANCES | OF_THE_IMAGE).items()
    for name in names.split()
}


def both(name, *args, **options):
    twin, original = TWINS[name]
    known = inspect.signature(original).parameters
    return twin(*args, **options), original(*args, **{k: options[k] for k in options if k in known})


def planes(name, result):
    if name == "multiscale_basic_features":
        return list(np.moveaxis(result, -1, 0))
    return result if isinstance(result, list) else [result]


def assert_alike(name, image, *args, within=None, floor=0, **options):
    """The difference is a share of the original's largest magnitude."""
    ours, theirs = both(name, image, *args, **options)
    assert type(ours) is type(theirs)
    if within is None:
        within = STATED[name][4 if np.asarray(image).dtype == "f4" else 8]
    largest = np.max(np.abs(theirs), where=np.isfinite(theirs), initial=0)
    for a, b in zip(planes(name, ours), planes(name, theirs), strict=True):
        assert a.dtype == b.dtype
        np.testing.assert_array_equal(np.isnan(a), np.isnan(b))
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        size = abs(b).max() if name == "multiscale_basic_features" else largest
        assert gap(a, b) <= within * size + floor
    return ours, theirs
