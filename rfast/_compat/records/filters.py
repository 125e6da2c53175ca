"""The records of the twins of `skimage.filters`."""

import numpy as np

from . import common, slow_cases, work
from .record import Call, Cost, Deviation, Record, Strategies, Tolerance
from .sample_calls import SIGMAS, each, given


def _root_of_rounding(call: Call) -> float:
    """In a volume, `sato` takes the root of an eigenvalue that may be 0."""
    return float(np.finfo("f4" if call.dtype == "f4" else "f8").eps) ** 0.5 if call.ndim == 3 else 0


_METHODS = each("method", "pyramid", "recursive", "vyv3", sigma=9)
_RIDGES = [common.GAPS_IN_HESSIANS, common.GAPS_IN_MAXIMA, common.TIES]
_VOLUMES = common.TIES._replace(applies=lambda call: call.ndim == 3)
_CHANNELS = Deviation(
    "`unsharp_mask` with a negative `channel_axis`",
    "Returns uninitialised memory.",
    "Counts the axis from the end.",
)
_GABOR = [
    Deviation(
        "NaN or infinity in `gabor`",
        "Spares the pixels whose weight is 0.",
        "Fills its window with NaN.",
        common.has_gaps,
    ),
    Deviation(
        "An oblique envelope, or an integer image, in `gabor`",
        "Sums directly.",
        "Sums in another order, so a truncated result may differ by 1.",
        lambda call: call.dtype.kind != "f",
    ),
]
_OF_GABOR = Tolerance(
    2e-6, 2e-9, "The figures of a blur, relative to the image's largest magnitude."
)
_OF_DEVIATIONS = Tolerance(
    3.5e-4,
    1.5e-8,
    "For floats, the square root of the type's precision, times the window's largest magnitude. "
    "The original's standard deviation is no more precise than that.",
)
_FOR_THRESHOLDS = (
    "`k` or `r` is a map, or it widens the result's type. Under a patch, floats are not 2-D."
)

_LEVELS = Strategies({"hist": (None,)}, smallest=5, served=0.6)
_OF_HISTOGRAMS = Cost(8.4, 700, work.histogram, slow_cases.looks_flat)
_FOR_LEVELS = "The image is flat or boolean, or there is a `hist`."


RECORDS = [
    Record(
        "filters.gaussian",
        given(2),
        Cost(5.4, 25, work.blur()),
        tolerance=common.BLURRED,
        deviations=[common.FLAT, common.LAYOUT],
        usual=SIGMAS + _METHODS,
        colour=each("sigma", 1, 9, channel_axis=-1),
    ),
    Record(
        "filters.difference_of_gaussians",
        given(2),
        Cost(12, 56, work.blur("low_sigma")),
        tolerance=Tolerance(1e-3, 2e-9),
    ),
    Record(
        "filters.unsharp_mask",
        given(),
        Cost(4.2, 60, work.blur("radius")),
        tolerance=common.BLURRED,
        deviations=[_CHANNELS],
    ),
    Record(
        "filters.threshold_local",
        given(15),
        Cost(1.7, 120, work.blur("block_size")),
        Strategies({"method": ("gaussian", "mean", "median")}),
        common.BLURRED,
        fallback="The method is a function.",
        usual=[given(15, "mean")],
    ),
    Record(
        "filters.threshold_niblack",
        given(),
        Cost(60, 250),
        tolerance=_OF_DEVIATIONS,
        deviations=[common.GAPS_IN_SUMS, common.OFFSET],
        fallback=_FOR_THRESHOLDS,
    ),
    Record(
        "filters.threshold_sauvola",
        given(),
        Cost(60, 250),
        tolerance=_OF_DEVIATIONS,
        deviations=[common.GAPS_IN_SUMS, common.OFFSET],
        fallback=_FOR_THRESHOLDS,
    ),
    Record(
        "filters.median",
        given(),
        Cost(8.7, 260, work.window),
        common.RANKS,
        fallback=common.FOR_RANKS,
    ),
    Record("filters.sobel", given(), Cost(44, 400)),
    Record("filters.scharr", given(), Cost(45, 400)),
    Record("filters.prewitt", given(), Cost(21, 87)),
    Record(
        "filters.gabor",
        given(0.2, 0.5),
        Cost(15, 24, lambda a: a["image"].size / a["frequency"] ** 2),
        common.PLANES._replace(is_unsafe=common.reflects_too_far),
        _OF_GABOR,
        _GABOR,
        "The image is boolean or complex, or an oblique envelope is small or meets NaN.",
    ),
    Record(
        "filters.frangi",
        given(),
        Cost(49, 350, work.scales),
        tolerance=Tolerance(1e-4, 2e-9, power=0),
        deviations=_RIDGES,
    ),
    Record(
        "filters.hessian",
        given(),
        Cost(49, 630, work.scales),
        tolerance=common.RATIO,
        deviations=[*_RIDGES, _VOLUMES],
    ),
    Record(
        "filters.meijering",
        given(),
        Cost(41, 290, work.scales),
        tolerance=common.RATIO,
        deviations=_RIDGES,
    ),
    Record(
        "filters.sato",
        given(),
        Cost(42, 310, work.scales),
        tolerance=Tolerance(1e-4, 2e-9, floor=_root_of_rounding),
        deviations=[common.GAPS_IN_HESSIANS],
    ),
    Record(
        "filters.threshold_otsu",
        given(),
        _OF_HISTOGRAMS._replace(
            is_slower=slow_cases.any_of(slow_cases.looks_flat, slow_cases.looks_like_colours)
        ),
        _LEVELS,
        fallback=_FOR_LEVELS,
    ),
    Record("filters.threshold_yen", given(), _OF_HISTOGRAMS, _LEVELS, fallback=_FOR_LEVELS),
    Record("filters.threshold_triangle", given(), _OF_HISTOGRAMS, _LEVELS, fallback=_FOR_LEVELS),
    Record(
        "filters.threshold_li",
        given(),
        Cost(18, 1500, work.histogram, slow_cases.looks_flat),
        _LEVELS.but(tolerance=(None, 0.01), initial_guess=(None, 0.4, 90), iter_callback=(None,)),
        Tolerance(0, 1e-13),
        fallback="The image is flat, boolean or has NaN, or an argument is a function.",
    ),
    Record(
        "filters.threshold_multiotsu",
        given(4),
        Cost(15, 600, work.combinations),
        _LEVELS.but(classes=(2, 3, 4)),
        fallback="The image is flat or boolean, or has NaN.",
    ),
]
