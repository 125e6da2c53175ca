"""The records of the twins of `skimage.feature`."""

from typing import Any

import numpy as np

from . import common, slow_cases, work
from .record import Arguments, Call, Cost, Deviation, Record, Strategies, Tolerance
from .sample_calls import each, given, tiled


def _of_tensor(function: Any, image: Any) -> Any:
    return function([image / 2, image / 3, image / 4])


def _with_channels(call: Call) -> Any:
    return call.pick(call.image, np.stack([call.image, call.picture(), call.image], axis=-1))


def _counting(a: Arguments) -> float:
    """Return the work of `graycomatrix`. Only for a small image can the twin skip most of it."""
    cells = (a["levels"] or 256) ** 2
    passes = 2 * bool(a["symmetric"]) + 3 * bool(a["normed"])
    saved = passes * cells if a["image"].size < cells // 4 else a["image"].size - cells
    return len(a["distances"]) * len(a["angles"]) * saved


def _matrices(image: Any) -> Any:
    side = min(image.shape[:2])
    return image[:side, :side].astype("u4").reshape(side, side, 1, -1)


def _draw_matrices(call: Call) -> Any:
    shape = (call.pick(1, 2, 7, 64),) * 2 + (call.pick(1, 2), call.pick(1, 3, 4))
    counts = call.rng.integers(1, 50, shape) * call.flags(shape, call.pick(0.002, 0.1, 1))
    return call.awkward(call.pick(counts.astype("u4"), counts / 977, counts))


_ANGLES = [0, np.pi / 4, np.pi / 2, 3 * np.pi / 4]
_PROPERTIES = (
    *("contrast", "dissimilarity", "homogeneity", "ASM", "energy", "correlation"),
    *("mean", "variance", "std", "entropy"),
)
_ORDERED = Strategies({"order": ("rc", "xy")})
_TENSORS = Strategies(
    {"image": lambda call: [call.picture() for _ in range(3)]}, types=("f4", "f8")
)
_OF_EIGENVALUES = Tolerance(1e-6, 1e-14)
_SIGNALS = Deviation(
    "The Hessian of a signal", "May raise an error.", "Gives the result.", error="AxisError"
)
_SIGMAS = Deviation(
    "A sigma for an axis of length 1, in `structure_tensor`",
    "Raises an error.",
    "Gives the result.",
    error="sequence argument",
)
_INTEGERS = Deviation(
    "Eigenvalues of integers or booleans",
    "Raises an error.",
    "Converts them to floats.",
    error="boolean subtract|UFuncTypeError",
)
_INFINITY = Deviation(
    "Infinity in the structure tensor",
    "Turns all of it into NaN.",
    "May leave it infinite.",
    common.has_gaps,
)


RECORDS = [
    Record("feature.canny", given(), Cost(110, 110), common.PLANES, usual=[given(20)]),
    Record(
        "feature.blob_log",
        given(2, 8, 4, threshold_rel=0.7),
        Cost(14, 430, work.blobs),
        deviations=[common.GAPS_IN_MAXIMA],
    ),
    Record(
        "feature.blob_dog",
        given(2, 8, threshold=0.1, threshold_rel=0.7),
        Cost(27, 1100, work.blur("max_sigma")),
        deviations=[common.GAPS_IN_MAXIMA],
    ),
    Record(
        "feature.structure_tensor",
        given(),
        Cost(77, 20),
        _ORDERED,
        Tolerance(2e-5, 2e-9, power=2),
        [_INFINITY, _SIGMAS],
    ),
    Record(
        "feature.corner_harris",
        given(),
        Cost(84, 22),
        common.PLANES.but(method=("k", "eps")),
        Tolerance(2e-6, 2e-9, power=4),
        [_INFINITY, common.NONSENSE],
    ),
    Record(
        "feature.corner_shi_tomasi",
        given(),
        Cost(82, 47),
        common.PLANES,
        Tolerance(2e-6, 2e-9, power=2),
        [_INFINITY],
    ),
    Record(
        "feature.hessian_matrix",
        given(2, use_gaussian_derivatives=True),
        Cost(27, 70, work.blur()),
        _ORDERED,
        Tolerance(5e-4, 2e-9),
        [common.GAPS_IN_HESSIANS, _SIGNALS],
        usual=each("sigma", 2, 20, use_gaussian_derivatives=False),
    ),
    Record(
        "feature.hessian_matrix_eigvals",
        _of_tensor,
        Cost(2.1, 250, work.tensor),
        _TENSORS,
        _OF_EIGENVALUES,
        [_INTEGERS],
    ),
    Record(
        "feature.structure_tensor_eigenvalues",
        _of_tensor,
        Cost(2.3, 250, work.tensor),
        _TENSORS,
        _OF_EIGENVALUES,
        [_INTEGERS],
    ),
    Record(
        "feature.shape_index",
        given(),
        Cost(59, 3.8),
        common.PLANES,
        Tolerance(2e-6, 1e-7, power=0),
        [common.GAPS_IN_HESSIANS, common.TIES],
    ),
    Record(
        "feature.multiscale_basic_features",
        given(),
        Cost(740, 47),
        tolerance=Tolerance(5e-4, 5e-4),
        deviations=[_SIGNALS],
    ),
    Record(
        "feature.peak_local_max",
        given(5),
        Cost(30, 100, lambda a: a["image"].size * (1 if a["labels"] is None else 5)),
        Strategies(
            {
                "min_distance": (1, 2, 3, 5),
                "threshold_abs": (None, 0, 0.3),
                "num_peaks": (0, 3, 50),
                "num_peaks_per_label": (1, 4),
                "p_norm": (1, 2, float("inf")),
                "labels": lambda call: call.labels() % 7,
            },
            served=0.6,
        ),
        fallback="The image has NaN, or `p_norm` is not 1, 2 or infinity.",
        usual=[lambda f, image: f(image, 5, labels=tiled(image))],
    ),
    Record(
        "feature.local_binary_pattern",
        lambda f, image: f(image.astype("u1") if image.dtype.kind == "f" else image, 8, 1),
        Cost(14, 64, lambda a: a["image"].size * a["P"]),
        common.PLANES.but(
            P=(1, 4, 8, 8, 13, 24, 31),
            R=(1, 1.5, 3),
            method=("default", "ror", "uniform", "nri_uniform", "var"),
        ),
        fallback="There are over 31 points, or the image has NaN.",
    ),
    Record(
        "feature.match_template",
        lambda f, image: f(image, image[(slice(7),) * image.ndim]),
        Cost(70, 4400, is_slower=slow_cases.any_of(slow_cases.short_rows, slow_cases.signal)),
        Strategies(
            {
                "template": lambda call: call.rng.random(
                    [min(n, call.pick(4, 9)) for n in call.shape]
                ),
                "pad_input": (False, True),
                "mode": common.NUMPY_MODES,
                "constant_values": (0, 0.5),
            },
            ndims=(2, 2, 3),
            smallest=5,
        ),
        Tolerance(2e-3, 1e-9, power=0),
        fallback="An image has NaN. Under a patch, a window has very little contrast.",
    ),
    Record(
        "feature.graycomatrix",
        lambda f, image: f(image.astype("u1"), [1], _ANGLES, symmetric=True, normed=True),
        Cost(1.2, 80, _counting),
        Strategies(
            {
                "distances": ([1], [1, 2.5], [0, 30]),
                "angles": ([0], _ANGLES, [-2, np.pi / 6]),
                "levels": (256, 256, 251, 300),
                "symmetric": (False, True),
                "normed": (False, True),
            },
            ndims=(2,),
            types=("u1", "u2"),
        ),
        usual=[lambda f, image: f(image.astype("u1")[:9], [1], _ANGLES)],
    ),
    Record(
        "feature.graycoprops",
        lambda f, image: f(_matrices(image)),
        Cost(4, 60, is_slower=lambda a: len(a["P"]) < 16),
        Strategies({"image": _draw_matrices, "prop": _PROPERTIES}, always=("prop",)),
        Tolerance(1e-12, 1e-12, power=0),
        fallback="A cell is negative or NaN. For the correlation, only one level is constant.",
        usual=[lambda f, image: f(_matrices(image) / 2)],
    ),
    Record(
        "feature.hog",
        given(9, (4, 4), (2, 2)),
        Cost(400, 400),
        Strategies(
            {
                "image": _with_channels,
                "channel_axis": lambda call: -1 if call.first.ndim == 3 else None,
                "orientations": (1, 4, 8, 9, 12),
                "pixels_per_cell": ((8, 8), (3, 5), (1, 2)),
                "cells_per_block": ((1, 1), (2, 2), (1, 3)),
                "block_norm": ("L1", "L1-sqrt", "L2", "L2-Hys"),
                "visualize": (False, True),
                "transform_sqrt": (False, True),
                "feature_vector": (False, True),
            },
            always=("channel_axis",),
            ndims=(2,),
            smallest=17,
        ),
        Tolerance(5e-7, 5e-7, "5e-7 of 1, or of the picture's greatest value", power=0),
        fallback=common.WITH_GAPS,
        colour=[given(channel_axis=-1)],
    ),
]
