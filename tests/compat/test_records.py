"""The records cover every twin, keep the released tolerances, and make the manual's tables."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from helpers.twins import RECORDS

from rfast._compat import mirrors
from rfast._patch.router import Router
from rfast._verification.strategies import RandomCall

DOCS = Path(__file__).parents[2] / "docs"
# The largest difference in float32 and in float64. All other twins are exact.
RELEASED = {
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
    "sum sum_labels ndimage.mean variance standard_deviation center_of_mass": (2e-6, 1e-13),
    "warp rotate": (2e-6, 1e-13),
    "denoise_nl_means": (2e-6, 1e-6),
    "denoise_tv_chambolle equalize_adapthist": (2e-6, 1e-13),
    "entropy": (1e-13, 1e-13),
    "uniform_filter uniform_filter1d": (2e-6, 1e-13),
    "pyramid_gaussian pyramid_laplacian": (4e-6, 2e-9),
    "gabor": (2e-6, 2e-9),
    "threshold_niblack threshold_sauvola": (3.5e-4, 1.5e-8),
    "structural_similarity": (1e-3, 1e-11),
    "regionprops regionprops_table": (2e-5, 1e-10),
    "threshold_li": (0, 1e-13),
    "generic_filter": (2e-6, 1e-13),
    "vectorized_filter": (2e-5, 1e-13),
    "rgb2lab lab2rgb": (2e-4, 1e-12),
    "match_template": (2e-3, 1e-9),
    "graycoprops": (1e-12, 1e-12),
    "hog": (5e-7, 5e-7),
    "label2rgb": (1e-6, 1e-14),
    "optical_flow_ilk": (1e-3, 1e-3),
}


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_no_tolerance_has_grown(record):
    found = (v for names, v in RELEASED.items() if {record.key, record.name} & set(names.split()))
    single, double = next(found, (0, 0))
    assert record.tolerance.single <= single
    assert record.tolerance.double <= double


def test_the_stubs_and_the_records_name_the_same_twins():
    stubs = {f"{p}.{name}" for p in mirrors.WITH_TWINS for name in mirrors.listed(p)}
    assert (
        stubs - {"morphology.label", *mirrors.WITH_TWINS} == RECORDS.keys()
    )  # the first is an alias


def test_the_manuals_tables_are_current():
    page = (DOCS / "twins.md").read_text(encoding="utf-8")
    assert runpy.run_path(DOCS / "listing.py")["refreshed"](page) == page, "run docs/listing.py"


def is_numbers(value):
    return isinstance(value, tuple) and all(isinstance(part, int | float) for part in value)


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_arrays_of_parameters_have_the_estimate_of_tuples(record):
    """A call without an estimate would never reach its twin."""
    if not (record.has_original and record.is_patched):
        pytest.skip("a patch does not route this function")
    router = Router(record, record.original)
    for seed in range(12):
        call = RandomCall(record, seed)
        arrays = {name: np.array(v) for name, v in call.options.items() if is_numbers(v)}
        wanted = router._microseconds(router.arguments([call.first], call.options))
        assert router._microseconds(router.arguments([call.first], call.options | arrays)) == wanted
