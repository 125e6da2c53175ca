"""The records of the twins of `skimage.restoration`."""

from . import common
from .record import Cost, Deviation, Record, Strategies, Tolerance
from .sample_calls import given

_FOR_PATCHES = (
    "The image has NaN or infinity, four axes, or a `channel_axis` and an axis of length 1, or "
    "`fast_mode` is off."
)
_FOR_BILATERAL = "The image has NaN, infinity or negative integers, or other than 3 or 4 channels."
_GAPS = Deviation(
    "NaN under a rolling ball",
    "Depends on the order of comparisons.",
    "Ignores it, as `nansafe` does.",
    common.has_gaps,
)
_BOTH = Deviation(
    "Both `workers` and `num_threads`, in `rolling_ball`",
    "Raises an error.",
    "Warns.",
    error="Both deprecated",
)

RECORDS = [
    Record(
        "restoration.denoise_nl_means",
        given(3, 2),
        Cost(5.8, 590, lambda a: a["image"].size * (2 * a["patch_distance"] + 1) ** 2),
        Strategies(
            {"sigma": (0, 0.05), "patch_size": (1, 3, 4, 5)},
            ["patch_distance"],
            (2, 2, 3),
            served=0.45,
        ),
        Tolerance(2e-6, 1e-6),
        fallback=_FOR_PATCHES,
        colour=[given(patch_distance=2, channel_axis=-1)],
    ),
    Record(
        "restoration.denoise_bilateral",
        given(),
        Cost(
            7.6, 380, lambda a: a["image"].size * (a["win_size"] or 6 * a["sigma_spatial"] + 1) ** 2
        ),
        Strategies({"mode": common.NUMPY_MODES}, ndims=(2, 2, 3), served=0.5),
        fallback=_FOR_BILATERAL,
        colour=[given(channel_axis=-1)],
    ),
    Record(
        "restoration.denoise_tv_chambolle",
        given(),
        Cost(90, 5.8),
        tolerance=common.ROUNDED,
        fallback=common.WITH_GAPS,
    ),
    Record(
        "restoration.rolling_ball",
        given(radius=9),
        Cost(0.86, 710, lambda a: a["image"].size * (2 * a["radius"] + 1) ** a["image"].ndim),
        Strategies(always=["radius"]),
        deviations=[_GAPS, _BOTH],
    ),
]
