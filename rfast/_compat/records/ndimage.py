"""The records of the twins of `scipy.ndimage`."""

from typing import Any

import numpy as np

from . import common, slow_cases, work
from .record import Call, Cost, Deviation, Record, Strategies, Tolerance
from .sample_calls import DISCS, SIGMAS, each, given, of_mask, on_labels, tiled


def _is_shuffled(call: Call) -> bool:
    axes = list(call.options.get("axes", ()))
    return axes != sorted(axes) or common.is_in_place(call)


def _gives_integers(call: Call) -> bool:
    output = call.options.get("output", call.dtype)
    return getattr(output, "dtype", output).kind != "f"


def _connectivity(call: Call) -> Any:
    half = call.rng.random((3,) * call.count) < call.pick(0.3, 1)
    half[(1,) * call.count] = True  # without its centre, an iteration may never end
    return half | np.flip(half)


def _binary_structure(call: Call) -> Any:
    if call.options.get("iterations", 1) < 1:
        return _connectivity(call)
    return call.flags([min(call.pick(1, 2, 3, 5), *call.shape) for _ in range(call.count)], 0.8)


def _binary_origin(call: Call) -> int:
    """SciPy crashes on an origin outside the structure."""
    is_narrow = min(np.shape(call.options.get("structure", np.ones(3)))) < 3
    return 0 if is_narrow or call.options.get("iterations", 1) < 1 else call.pick(0, 0, -1, 1)


def _breaks_iterations(call: Call) -> bool:
    is_wide = getattr(call.options.get("output"), "itemsize", 1) > 1
    return is_wide or min(call.shape) < max(np.shape(call.options.get("structure", np.ones(3))))


def _heights(call: Call) -> Any:
    if not np.any(footprint := call.options.get("footprint", np.ones((3,) * call.count))):
        return None  # SciPy would crash
    return call.pick(None, None, call.rng.random(footprint.shape))


def _of_regions(function: Any, image: Any) -> Any:
    return function(image, tiled(image), np.arange(9))


def _at_points(order: int, dtype: Any) -> Any:
    return lambda f, image: f(image, np.indices(image.shape, dtype) * dtype(0.9), order=order)


def _sheared(order: int) -> Any:
    return lambda f, image: f(image, np.eye(image.ndim) + 0.1, order=order)


_ONE_REGION = slow_cases.any_of(slow_cases.one_label, slow_cases.short_rows)
_FLOATS = np.float32, np.float64
_GAUSSIAN = Strategies({"order": (0, 1, 2)})
_LINES = Strategies(
    {"size": (1, 2, 3, 6, 11), "weights": lambda call: call.weights(1)}, served=0.45
)
_CORRELATION = Strategies(is_unsafe=common.reflects_too_far)
_LINE_CORRELATION = _LINES._replace(is_unsafe=common.reflects_too_far)
_GREY = Strategies({"structure": _heights}, served=0.25)
_EXTREMES = Strategies(served=0.35)
_BINARY = common.MASKS.but(structure=_binary_structure, origin=_binary_origin)._replace(
    is_unsafe=lambda call: call.options.get("iterations", 1) != 1 and _breaks_iterations(call)
)
_SPREADING = common.MASKS.but(structure=_connectivity, origin=[0])._replace(
    is_unsafe=_breaks_iterations
)
_SPLINES = Strategies({"mode": (*common.MODES, "grid-constant", "grid-wrap")})
_RESIZING = _SPLINES.but(output=lambda call: call.output_type())
_PREFILTER = _SPLINES._replace(smallest=26, ndims=(1, 2, 2, 2, 2, 3), served=0.45)

_GAUSSIANS = (
    common.FLAT,
    common.LAYOUT,
    common.NONSENSE,
    Deviation(
        "Integer output of a Gaussian in `rfast.ndimage`",
        "Truncates after each axis, and wraps round.",
        "Rounds once, and saturates.",
        _gives_integers,
    ),
    Deviation(
        "`gaussian_laplace` with `axes` out of order, or with `output=input`",
        "Pairs the sigmas with the wrong axes, or reads its own first term.",
        "Gives the right result.",
        _is_shuffled,
    ),
)
_OVERWRITING = Deviation(
    "`shift`, `rotate` or `affine_transform` with `output=input`",
    "May read what it has overwritten.",
    "Gives the right result.",
    common.is_in_place,
)
_TRUE = Deviation(
    "Booleans whose True is stored as 255, as Pillow's are", "SciPy reads 255.", "Reads 1."
)
_COMPLEX_GRID = Deviation("`grid_mode` in `zoom` of complex numbers", "Ignores it.", "Obeys it.")
_OVERFLOW = Deviation(
    "`center_of_mass` of large values", "May overflow.", "Gives the right result."
)
_GARBLING = Deviation(
    "A 1-D `median_filter` into another type", "Garbles the result.", "Gives the right result."
)
_MASK = Deviation("An int8 `mask` in binary morphology", "May overwrite it.", "Leaves it as it is.")

_FOR_ZOOM = (
    "The result has under 8000 samples of a large array, without a prefilter. It is boolean, or it "
    "holds integers made from NaN or from values above 2³². The image's type cannot hold the "
    "`cval` that pads it."
)
_FOR_PREFILTERS = (
    "The result holds integers, there is only one line, or lines have under 24 samples."
)
_FOR_MEANS = "The result holds integers, unless an 8-bit or 16-bit image keeps its type."
_FOR_BINARY = (
    "The structure is empty, or an iterated result is not boolean. There are over 1000 iterations "
    "of a structure that is not a connectivity."
)
_FOR_STATISTICS = "There are no labels, or an index is not a whole number."
_FOR_CORRELATIONS = "The image is complex, or the result is boolean or may overflow."


def _mostly_alike(call: Any) -> Any:
    """Draw an output, most often of the image's type, which SciPy need not convert."""
    return call.pick(call.output(), call.dtype, call.image)


def _unless_sized(call: Call) -> Any:
    """Draw a footprint, but rarely beside a size, of which SciPy warns."""
    return call.footprint() if call.options["size"] is None or not call.pick(*range(8)) else None


_FILTERS_OF_EXTREMES = Strategies(
    {
        "size": lambda call: call.pick(None, call.size()),
        "footprint": _unless_sized,
        "cval": (0, 1, 1, -1, 0.4),
        "output": _mostly_alike,
    },
    always=("footprint",),
    served=0.55,
)

_OF_MANY = Strategies(always=["labels", "index"], served=0.5)


_REDUCTIONS = Strategies(
    {
        "function": list(work.REDUCTIONS),
        "size": lambda call: call.pick(None, call.size()),
        "footprint": _unless_sized,
    },
    always=("footprint",),
    ndims=(1, 2, 2),
    served=0.4,
    is_unsafe=common.reflects_too_far,
)
_FOR_REDUCTIONS = (
    "The function is not one of NumPy's reductions, the image has infinity, or a deviation would "
    "be truncated to an integer."
)


RECORDS = [
    Record(
        "ndimage.gaussian_filter",
        given(2),
        Cost(4.5, 740, work.blur_of_all_axes),
        _GAUSSIAN,
        common.BLURRED,
        _GAUSSIANS,
        usual=[
            *SIGMAS,
            *each("sigma", 1, 9, 20, order=1),
            *(
                sample_call
                for dtype in _FLOATS
                for sample_call in each("sigma", 1, 9, output=dtype)
            ),
        ],
    ),
    Record(
        "ndimage.gaussian_filter1d",
        given(2),
        Cost(1.3, 400, work.blur()),
        common.ONE_SIGMA.but(order=(0, 1, 2)),
        common.BLURRED,
        _GAUSSIANS,
    ),
    Record(
        "ndimage.gaussian_laplace",
        given(2),
        Cost(7, 30, work.blur(), slow_cases.few_integers),
        tolerance=Tolerance(1e-4, 2e-9),
        deviations=_GAUSSIANS,
    ),
    Record(
        "ndimage.gaussian_gradient_magnitude",
        given(2),
        Cost(7.2, 33, work.blur(), slow_cases.few_integers),
        tolerance=Tolerance(1e-4, 2e-9),
        deviations=_GAUSSIANS,
    ),
    Record(
        "ndimage.uniform_filter",
        given(9),
        Cost(9.9, 370, is_slower=slow_cases.signal),
        Strategies(served=0.5),
        common.ROUNDED,
        [common.GAPS_IN_SUMS],
        _FOR_MEANS,
        each("size", 3, 51),
    ),
    Record(
        "ndimage.uniform_filter1d",
        given(9),
        Cost(3.2, 470, is_slower=slow_cases.any_of(slow_cases.signal, slow_cases.short_rows)),
        _LINES,
        common.ROUNDED,
        [common.GAPS_IN_SUMS],
        _FOR_MEANS,
    ),
    Record(
        "ndimage.minimum_filter",
        given(9),
        Cost(1.4, 450, work.extremes),
        _FILTERS_OF_EXTREMES,
        fallback=common.FOR_EXTREMES,
        usual=each("size", 3, 25),
    ),
    Record(
        "ndimage.maximum_filter",
        given(9),
        Cost(1.4, 460, work.extremes),
        _FILTERS_OF_EXTREMES,
        fallback=common.FOR_EXTREMES,
        usual=each("size", 3, 25),
    ),
    Record(
        "ndimage.minimum_filter1d",
        given(9),
        Cost(13, 1000, is_slower=slow_cases.short_rows),
        _LINES,
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "ndimage.maximum_filter1d",
        given(9),
        Cost(12, 1000, is_slower=slow_cases.short_rows),
        _LINES,
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "ndimage.grey_erosion",
        given(9),
        Cost(1.4, 450, work.extremes),
        _GREY,
        fallback=common.FOR_EXTREMES,
    ),
    Record(
        "ndimage.grey_dilation",
        given(9),
        Cost(1.4, 460, work.extremes),
        _GREY,
        fallback=common.FOR_EXTREMES,
        usual=on_labels(lambda f, image, labels: f(labels, footprint=np.eye(3))),
    ),
    Record(
        "ndimage.median_filter",
        given(3),
        Cost(9, 270, work.window),
        common.RANKS,
        deviations=[common.FAR_REFLECTION, _GARBLING],
        fallback=common.FOR_RANKS,
        usual=each("size", 5, 7, 9) + DISCS,
    ),
    Record(
        "ndimage.rank_filter",
        given(12, 5),
        Cost(13, 390, work.window),
        common.RANKS,
        fallback=common.FOR_RANKS,
    ),
    Record(
        "ndimage.percentile_filter",
        given(20, 13),
        Cost(10, 260, work.window),
        common.RANKS,
        fallback=common.FOR_RANKS,
    ),
    Record(
        "ndimage.correlate",
        given(np.eye(5)),
        Cost(0.33, 350, work.window),
        _CORRELATION,
        deviations=[common.FAR_REFLECTION],
        fallback=_FOR_CORRELATIONS,
        usual=[given(np.full((21, 21), 1 / 441))],
    ),
    Record(
        "ndimage.convolve",
        given(np.eye(5)),
        Cost(0.31, 330, work.window),
        _CORRELATION,
        deviations=[common.FAR_REFLECTION],
        fallback=_FOR_CORRELATIONS,
    ),
    Record(
        "ndimage.correlate1d",
        given([0.25, 0.5, 0.25]),
        Cost(2.7, 400),
        _LINE_CORRELATION,
        fallback=_FOR_CORRELATIONS,
        usual=each("output", *_FLOATS, weights=[1, 2, 1]),
    ),
    Record(
        "ndimage.convolve1d",
        given([0.25, 0.5, 0.25]),
        Cost(2.7, 390),
        _LINE_CORRELATION,
        fallback=_FOR_CORRELATIONS,
    ),
    Record("ndimage.sobel", given(), Cost(9.9, 650), fallback=_FOR_CORRELATIONS),
    Record("ndimage.prewitt", given(), Cost(9.1, 590), fallback=_FOR_CORRELATIONS),
    Record("ndimage.laplace", given(), Cost(9.7, 640), fallback=_FOR_CORRELATIONS),
    Record(
        "ndimage.binary_erosion",
        of_mask,
        Cost(3.5, 170, work.steps),
        _BINARY,
        deviations=[_MASK],
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.binary_dilation",
        of_mask,
        Cost(3.1, 150, work.steps),
        _BINARY,
        deviations=[_MASK],
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.binary_opening",
        of_mask,
        Cost(6, 165, work.steps),
        _BINARY,
        deviations=[_MASK],
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.binary_closing",
        of_mask,
        Cost(6.3, 180, work.steps),
        _BINARY,
        deviations=[_MASK],
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.binary_propagation",
        lambda f, image: f(image == image.max(), mask=image >= image.mean()),
        Cost(36, 1300, is_slower=slow_cases.short_runs),
        _SPREADING,
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.binary_fill_holes",
        of_mask,
        Cost(36, 330, is_slower=slow_cases.short_runs),
        _SPREADING,
        fallback=_FOR_BINARY,
    ),
    Record(
        "ndimage.distance_transform_edt",
        of_mask,
        Cost(75, 310),
        common.MASKS,
        usual=[given(return_indices=True), given(sampling=0.7)],
    ),
    Record(
        "ndimage.label",
        of_mask,
        Cost(6.2, 400, is_slower=slow_cases.short_runs),
        common.MASKS.but(structure=_connectivity),
        fallback="The output is not in C order.",
    ),
    Record(
        "ndimage.find_objects",
        lambda f, image: f(tiled(image)),
        Cost(4.7, 310, is_slower=slow_cases.any_of(slow_cases.signal, slow_cases.short_runs)),
        Strategies(types=("u1", "i4")),
        usual=on_labels(lambda f, image, labels: f(labels)),
    ),
    Record(
        "ndimage.sum_labels",
        _of_regions,
        Cost(6.8, 250, is_slower=_ONE_REGION),
        Strategies(always=["labels"]),
        common.ROUNDED,
        fallback=_FOR_STATISTICS,
        usual=on_labels(lambda f, image, labels: f(image, labels, [1])),
    ),
    Record(
        "ndimage.sum",
        _of_regions,
        Cost(6.9, 260, is_slower=_ONE_REGION),
        Strategies(always=["labels"]),
        common.ROUNDED,
        fallback=_FOR_STATISTICS,
    ),
    Record(
        "ndimage.mean",
        _of_regions,
        Cost(6.3, 230, is_slower=_ONE_REGION),
        Strategies(always=["labels"]),
        common.ROUNDED,
        fallback=_FOR_STATISTICS,
    ),
    Record(
        "ndimage.minimum",
        _of_regions,
        Cost(21, 190, is_slower=_ONE_REGION),
        Strategies(always=["labels"]),
        fallback=_FOR_STATISTICS,
    ),
    Record(
        "ndimage.maximum",
        _of_regions,
        Cost(20, 180, is_slower=_ONE_REGION),
        Strategies(always=["labels"]),
        fallback=_FOR_STATISTICS,
    ),
    Record(
        "ndimage.variance",
        _of_regions,
        Cost(14, 230, is_slower=_ONE_REGION),
        tolerance=common.ROUNDED._replace(power=2),
    ),
    Record(
        "ndimage.standard_deviation",
        _of_regions,
        Cost(14, 510, is_slower=_ONE_REGION),
        tolerance=common.ROUNDED,
    ),
    Record(
        "ndimage.center_of_mass",
        _of_regions,
        Cost(30, 7.7),
        tolerance=common.ROUNDED,
        deviations=[_OVERFLOW],
        usual=[given()],
    ),
    Record(
        "ndimage.zoom",
        given(1.5),
        Cost(3.6, 440, work.zoom("zoom"), is_slower=slow_cases.signal),
        _RESIZING,
        common.ROUNDED,
        [common.GAPS_IN_SPLINES, _COMPLEX_GRID],
        _FOR_ZOOM,
        each("order", 0, 1, 3, zoom=0.7) + each("zoom", 0.5, 2, order=1),
    ),
    Record(
        "ndimage.spline_filter",
        given(),
        Cost(17, 1100),
        _PREFILTER,
        common.ROUNDED,
        [common.GAPS_IN_SPLINES],
        _FOR_PREFILTERS,
    ),
    Record(
        "ndimage.spline_filter1d",
        given(),
        Cost(8.4, 1200),
        _PREFILTER,
        common.ROUNDED,
        [common.GAPS_IN_SPLINES],
        _FOR_PREFILTERS,
    ),
    Record(
        "ndimage.map_coordinates",
        _at_points(1, float),
        Cost(8.4, 1400, work.points, is_slower=slow_cases.few_points),
        _RESIZING,
        fallback=common.FOR_WARPS,
        usual=[_at_points(order, dtype) for order in (0, 1, 3) for dtype in _FLOATS],
    ),
    Record(
        "ndimage.affine_transform",
        _sheared(3),
        Cost(3, 780, work.warp),
        _SPLINES.but(offset=lambda call: call.shift()),
        common.ROUNDED,
        [_OVERWRITING],
        common.FOR_WARPS,
        [_sheared(0), _sheared(1)],
    ),
    Record(
        "ndimage.shift",
        given(1.5),
        Cost(4.3, 1100, work.warp, is_slower=slow_cases.picks_colours),
        _SPLINES,
        common.ROUNDED,
        [_OVERWRITING],
        common.FOR_WARPS,
        each("order", 0, 1, shift=1.5),
    ),
    Record(
        "ndimage.rotate",
        given(20, order=1),
        Cost(8, 600, work.warp, is_slower=slow_cases.turns_small_planes),
        _RESIZING.but(axes=[(0, -1), (1, 0)]),
        common.ROUNDED,
        [_OVERWRITING, _TRUE],
        common.FOR_WARPS,
        [
            *each("order", 0, 3, angle=20),
            *on_labels(lambda f, image, labels: f(labels, 20, order=0)),
        ],
    ),
    Record(
        "ndimage.median",
        _of_regions,
        Cost(91, 5900, is_slower=_ONE_REGION),
        _OF_MANY,
        fallback="There is only one region, or the image has NaN.",
    ),
    Record(
        "ndimage.minimum_position",
        _of_regions,
        Cost(54, 8000, is_slower=slow_cases.any_of(_ONE_REGION, slow_cases.few_levels)),
        _OF_MANY._replace(types=("f8",), kinds=("noise",), served=0.25),
        fallback="There is only one region, the image has NaN, or a region's extreme is tied.",
    ),
    Record(
        "ndimage.maximum_position",
        _of_regions,
        Cost(52, 7700, is_slower=slow_cases.any_of(_ONE_REGION, slow_cases.few_levels)),
        _OF_MANY._replace(types=("f8",), kinds=("noise",), served=0.25),
        fallback="There is only one region, the image has NaN, or a region's extreme is tied.",
    ),
    Record(
        "ndimage.generic_filter",
        given(np.std, size=5),
        Cost(8300, 19000, work.reduced),
        _REDUCTIONS.but(
            extra_arguments=[()],
            extra_keywords=[None],
            output=lambda call: call.pick(float, call.output()),
        ),
        common.ROUNDED,
        (),
        _FOR_REDUCTIONS,
        [given(f, size=side) for f in (np.mean, np.var, np.ptp, np.median) for side in (3, 9)],
    ),
    Record(
        "ndimage.vectorized_filter",
        given(np.std, size=5),
        Cost(8.1, 140, lambda a: work.window(a) if work.reduction_of(a["function"]) else 0),
        _REDUCTIONS.but(
            batch_memory=[2**30],
            cval=[None, None, None, 1],
            output=lambda call: np.zeros(call.shape),
        ),
        common.ROUNDED._replace(single=2e-5),
        fallback=_FOR_REDUCTIONS,
    ),
]
