"""Colours and patterns, and the calls on which a peer has led."""

from functools import partial

import cv2
import diplib
import numpy as np
from harness import Race, limit_table, peak_bytes, photograph, race_table, twin_race
from skimage import color, data, transform, util

import rfast

GREY = photograph(2048)
SMALL = photograph(1024)
BYTES = util.img_as_ubyte(GREY)
PHOTO = np.tile(data.astronaut(), (2, 2, 1))
RGB = util.img_as_float(PHOTO)
RNG = np.random.default_rng(0)
EDGE = {"borderType": cv2.BORDER_REPLICATE}


def against(name, aim, ours, **peers):
    return Race(name, lambda: {"rfast": ours, **peers}, aim, tuple(peers))


def gaussian(image, sigma, aim):
    side = 2 * int(4 * sigma + 0.5) + 1
    return against(
        f"Gaussian of {image.dtype}, sigma {sigma}",
        aim,
        partial(rfast.ndimage.gaussian_filter, image, sigma, mode="nearest"),
        OpenCV=partial(cv2.GaussianBlur, image, (side, side), sigma, **EDGE),
        **{"DIPlib": partial(diplib.Gauss, image, sigma, truncation=4)}
        if image.itemsize > 1
        else {},
    )


WEIGHTS = RNG.random((31, 31))
TURN = transform.SimilarityTransform(rotation=0.2)
ROTATION = cv2.getRotationMatrix2D((511.5, 511.5), 20, 1)
POINTS = np.indices(SMALL.shape, "f4")
POINTS += 4 * np.sin(POINTS[::-1] / 30)
MATCH = twin_race("a template of 64²", "feature.match_template", 5, SMALL, SMALL[300:364, 200:264])
RACES = [
    twin_race("uint8", "color.rgb2lab", 15, PHOTO),
    twin_race("float64", "color.rgb2lab", 15, RGB),
    twin_race("float64", "color.lab2rgb", 15, color.rgb2lab(RGB)),
    twin_race("uint8", "color.rgb2hsv", 25, PHOTO),
    twin_race("float64", "color.hsv2rgb", 3, color.rgb2hsv(RGB)),
    twin_race("8 points", "feature.local_binary_pattern", 12, BYTES[:1024, :1024], 8, 1),
    twin_race(
        "24, uniform", "feature.local_binary_pattern", 12, BYTES[:1024, :1024], 24, 3, "uniform"
    ),
    MATCH,
    twin_race(
        "the same of uint8", "feature.match_template", 5, BYTES[:1024, :1024], BYTES[:64, :64]
    ),
    twin_race("the mean of 35²", "filters.threshold_local", 3, BYTES, 35, "mean"),
    twin_race("float32, 7x7", "ndimage.correlate", 20, GREY, WEIGHTS[:7, :7]),
    against(
        "`correlate`, float32, 31x31",
        0.7,
        partial(rfast.ndimage.correlate, GREY, WEIGHTS, mode="nearest"),
        OpenCV=partial(cv2.filter2D, GREY, -1, WEIGHTS, **EDGE),
    ),
    twin_race("RGB of uint8", "transform.rotate", 8, PHOTO, 20),
    twin_race("RGB of float64", "transform.warp", 8, RGB, TURN),
    against(
        "`rescale` by 2, linear",
        1.2,
        partial(rfast.transform.rescale, SMALL, 2, order=1),
        OpenCV=partial(cv2.resize, SMALL, None, fx=2, fy=2),
    ),
    against(
        "The 3x3 median of uint8",
        1.2,
        partial(rfast.ndimage.median_filter, BYTES, 3, mode="nearest"),
        OpenCV=partial(cv2.medianBlur, BYTES, 3),
    ),
    against(
        "SciPy's linear rotation",
        1,
        partial(rfast.ndimage.rotate, SMALL, 20, reshape=False, order=1),
        OpenCV=partial(cv2.warpAffine, SMALL, ROTATION, SMALL.shape),
    ),
    against(
        "`map_coordinates`, linear",
        1,
        partial(rfast.ndimage.map_coordinates, SMALL, POINTS, order=1),
        OpenCV=partial(cv2.remap, SMALL, POINTS[1], POINTS[0], cv2.INTER_LINEAR),
    ),
    against(
        "`transform.rotate`",
        0.8,
        partial(rfast.transform.rotate, SMALL, 20),
        OpenCV=partial(cv2.warpAffine, SMALL, ROTATION, SMALL.shape),
    ),
    gaussian(BYTES, 1, 1),
    gaussian(GREY, 4, 2.3),
    gaussian(GREY, 8, 4.5),
    gaussian(GREY, 16, 12),
    gaussian(GREY.astype(float), 1, 2),
    gaussian(GREY.astype(float), 4, 2),
    twin_race("float32", "metrics.structural_similarity", 25, GREY, GREY**2, data_range=1),
    twin_race("float32", "feature.blob_log", 30, SMALL, max_sigma=16),
    twin_race("float32", "filters.frangi", 50, SMALL),
]


def report(out):
    yield "### Colours, patterns and close races"
    yield race_table(RACES)
    calls = MATCH.entrants()
    share = peak_bytes(calls["rfast"]) / peak_bytes(calls["original"])
    yield limit_table([("`match_template`: share of memory", share, 0.33)])
