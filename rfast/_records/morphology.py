"""The records of the twins of `skimage.morphology`."""

from . import common, losses, work
from .record import Cost, Draws, Record
from .uses import boxes, disc, given, of_mask, on_labels

_GREY = Draws({"mode": (*common.MODES, "max", "min", "ignore")})

RECORDS = [
    Record(
        "morphology.erosion",
        given(disc(4)),
        Cost(0.51, 400, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
        usual=[given(), *boxes(3, 25)],
    ),
    Record(
        "morphology.dilation",
        given(disc(4)),
        Cost(0.48, 380, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
        usual=[given(), *boxes(3, 25)],
    ),
    Record(
        "morphology.opening",
        given(disc(4)),
        Cost(0.93, 730, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.closing",
        given(disc(4)),
        Cost(1, 810, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.white_tophat",
        given(disc(4)),
        Cost(1, 780, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
        usual=[given(disc(15))],
    ),
    Record(
        "morphology.black_tophat",
        given(disc(4)),
        Cost(1, 800, work.extremes),
        _GREY,
        deviations=[common.LARGE_INTEGERS],
        hands_over=common.FOR_EXTREMES,
    ),
    Record(
        "morphology.remove_small_objects",
        of_mask,
        Cost(11, 410, loses=losses.short_runs),
        common.MASKS,
        usual=on_labels(lambda f, image, labels: f(labels)),
    ),
    Record(
        "morphology.remove_small_holes",
        of_mask,
        Cost(11, 420, loses=losses.short_runs),
        common.MASKS,
    ),
]
