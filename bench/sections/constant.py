"""Filters of gaps, guides and labels: their rivals, and their cost at 16 times the window."""

from functools import cache, partial

import cv2
import numpy as np
import SimpleITK
from harness import Race, limit_table, photograph, race_table, twin_race
from scipy import ndimage
from skimage import data, transform

import rfast

RNG = np.random.default_rng(0)
GREY = photograph(1536)
COLOUR = np.tile(data.astronaut(), (3, 3, 1)).astype("f4") / 255
HOLED = np.where(RNG.random(GREY.shape) < 0.1, np.nan, GREY.astype(float))
BYTES = (255 * GREY).astype("u1")
SIGNAL = RNG.random(2_000_000)


@cache
def organs(side=48):
    """A hundred cells that fill a volume."""
    seeds = np.zeros((side,) * 3, "u1")
    seeds.flat[RNG.choice(seeds.size, 100, replace=False)] = np.arange(1, 101)
    return seeds[*ndimage.distance_transform_edt(seeds == 0, None, False, True)]


def mask_by_mask(labels, shape):
    best = np.zeros(shape)
    result = np.zeros(shape, labels.dtype)
    for label in np.unique(labels):
        mask = transform.resize(1.0 * (labels == label), shape, 1, "edge", anti_aliasing=False)
        result[mask > best] = label
        np.maximum(best, mask, out=best)
    return result


def by_simpleitk(labels, shape):
    image = SimpleITK.GetImageFromArray(labels)
    grid = {"outputSpacing": [0.5] * 3, "outputOrigin": [-0.25] * 3}
    return SimpleITK.Resample(image, shape, interpolator=SimpleITK.sitkLabelGaussian, **grid)


def labels_race(name, aim, rival, function, sigma, side=48):
    def entrants():
        args = organs(side), (2 * side,) * 3
        ours = partial(rfast.resize_labels, *args, sigma=sigma)
        return {"rfast": ours, rival: partial(function, *args)}

    return Race(name, entrants, aim, (rival,))


def guided_race(name, image, guide):
    axis = -1 if image.ndim == 3 else None
    given = None if guide is image else guide
    calls = {
        "rfast": partial(rfast.guided_filter, image, 8, 0.01, guide=given, channel_axis=axis),
        "OpenCV": partial(cv2.ximgproc.guidedFilter, guide, image, 8, 0.01),
    }
    return Race(f"`guided_filter`, {name}", lambda: calls, 1, ("OpenCV",))


def reductions():
    for key, aim, side in ("generic_filter", 300, 256), ("vectorized_filter", 20, 1024):
        for function in np.mean, np.std, np.max, np.nanmean, np.nanmedian:
            image = HOLED if "nan" in function.__name__ else GREY.astype(float)
            label = f"`{function.__name__}` over 5x5 of {side}²"
            yield twin_race(
                label, f"ndimage.{key}", aim, image[:side, :side].copy(), function, size=5
            )


def widths(name, call, narrow):
    calls = {"rfast": partial(call, narrow), "wide": partial(call, 16 * narrow)}
    return Race(f"{name}, from {narrow}", lambda: calls, rivals=())


RIVALS = [
    *reductions(),
    twin_race("a disc of radius 5", "filters.rank.minimum", 3, BYTES, rfast.morphology.disk(5)),
    guided_race("grey", GREY, GREY),
    guided_race("a grey image and a grey guide", GREY, GREY[::-1].copy()),
    guided_race("a grey image and a colour guide", GREY, COLOUR),
    guided_race("colour", COLOUR, COLOUR),
    labels_race("`resize_labels`, 100 labels", 300, "a loop", mask_by_mask, 0),
    labels_race("The same with `sigma`, from 48³", 20, "SimpleITK", by_simpleitk, 0.8),
    labels_race("The same from 128³", 20, "SimpleITK", by_simpleitk, 0.8, 128),
]
WIDTHS = [
    widths("`masked_filter`, mean", partial(rfast.masked_filter, HOLED, "mean"), 5),
    widths("`masked_filter`, deviation", partial(rfast.masked_filter, HOLED, "std"), 5),
    widths("`masked_filter`, maximum", partial(rfast.masked_filter, HOLED, "max"), 5),
    widths("`rank.maximum`", lambda n: rfast.filters.rank.maximum(BYTES, np.ones((n, n))), 5),
    widths("`guided_filter`", partial(rfast.guided_filter, GREY, eps=0.01), 2),
    widths("`guided_filter`", partial(rfast.guided_filter, GREY, eps=0.01), 7),
    widths("`resize_labels`", lambda s: rfast.resize_labels(organs(96), (192,) * 3, sigma=s), 0.5),
    *(
        widths("`variable_gaussian` of a signal", partial(rfast.variable_gaussian, SIGNAL), sigma)
        for sigma in (25, 400, 6250)
    ),
]
RACES = RIVALS + WIDTHS


def report(out):
    yield "### Gaps, guides and labels"
    yield race_table(RIVALS)
    yield "The time at a window 16 times as wide, over the time at the given size:"
    yield limit_table((race.name, race.time("wide") / race.time(), 1.5) for race in WIDTHS)
