"""Resampling, local means, Gabor, morphology and the rolling ball, beside OpenCV and DIPlib."""

from functools import partial

import cv2
import diplib
import numpy as np
import skimage
from harness import limit_table, noise, photograph, race_table
from harness import twin_race as race

IMAGE, SMALL = photograph(1024), photograph(512)
BYTES, DISC = skimage.img_as_ubyte(IMAGE), skimage.morphology.disk(15)


def resized(image, factor, opencv, diplib_method):
    return {
        "OpenCV": partial(cv2.resize, image, None, fx=factor, fy=factor, interpolation=opencv),
        "DIPlib": partial(diplib.Resampling, image, [factor], [0], diplib_method),
    }


def gabor_by_opencv(frequency, theta):
    kernel = skimage.filters.gabor_kernel(frequency, theta, dtype=np.complex64)
    return [cv2.filter2D(SMALL, -1, part.copy()) for part in (kernel.real, kernel.imag)]


VOLUME, BOX = noise((128,) * 3), diplib.SE(31, "rectangular")
AIMED = [
    race(
        "128³ to 192³, order 3",
        "transform.resize",
        80,
        VOLUME,
        (192,) * 3,
        3,
        peers={"DIPlib": partial(diplib.Resampling, VOLUME, [1.5], [0], "bspline")},
    ),
    race(
        "1024² by 2, order 3",
        "ndimage.zoom",
        50,
        IMAGE,
        2,
        peers=resized(IMAGE, 2, cv2.INTER_CUBIC, "bspline"),
    ),
    race(
        "1024² by 2",
        "transform.rescale",
        30,
        IMAGE,
        2,
        peers=resized(IMAGE, 2, cv2.INTER_LINEAR, "linear"),
    ),
    race(
        "1024² by 0.37",
        "transform.rescale",
        15,
        IMAGE,
        0.37,
        peers={"OpenCV": resized(IMAGE, 0.37, cv2.INTER_AREA, "")["OpenCV"]},
    ),
    race(
        "1024² uint8 by 2, order 0",
        "transform.rescale",
        10,
        BYTES,
        2,
        0,
        peers=resized(BYTES, 2, cv2.INTER_NEAREST_EXACT, "nearest"),
    ),
    race(
        "1024², 31",
        "ndimage.uniform_filter",
        12,
        IMAGE,
        31,
        peers={
            "OpenCV": partial(cv2.blur, IMAGE, (31, 31)),
            "DIPlib": partial(diplib.Uniform, IMAGE, diplib.Kernel(31, "rectangular")),
        },
    ),
    race("1024² uint8, 31", "filters.threshold_sauvola", 12, BYTES, 31),
    race(
        "1024²",
        "metrics.structural_similarity",
        20,
        IMAGE,
        IMAGE**2,
        data_range=1,
        peers={"DIPlib": partial(diplib.SSIM, IMAGE, IMAGE**2)},
    ),
    race(
        "512², frequency 0.05",
        "filters.gabor",
        250,
        SMALL,
        0.05,
        0.5,
        peers={
            "OpenCV": partial(gabor_by_opencv, 0.05, 0.5),
            "DIPlib": partial(diplib.Gabor2D, SMALL, [11.2, 11.2], 0.05, 0.5),
        },
    ),
    race(
        "1024², 31",
        "ndimage.maximum_filter",
        15,
        IMAGE,
        31,
        peers={
            "OpenCV": partial(cv2.dilate, IMAGE, np.ones((31, 31), np.uint8)),
            "DIPlib": partial(diplib.Dilation, IMAGE, BOX),
        },
    ),
    race(
        "512², `disk(15)`",
        "morphology.white_tophat",
        60,
        SMALL,
        DISC,
        peers={
            "OpenCV": partial(cv2.morphologyEx, SMALL, cv2.MORPH_TOPHAT, DISC),
            "DIPlib": partial(diplib.Tophat, SMALL, diplib.SE(31, "elliptic")),
        },
    ),
    race("512² uint8, radius 50", "restoration.rolling_ball", 20, BYTES[:512, :512], radius=50),
]
WIDER = {
    5: race("1024², 249", "ndimage.uniform_filter", None, IMAGE, 249),
    8: race("512², frequency 0.00625", "filters.gabor", None, SMALL, 0.05 / 8, 0.5),
    9: race("1024², 249", "ndimage.maximum_filter", None, IMAGE, 249),
}
BALLS = [
    race(f"radius {r}", "restoration.rolling_ball", None, BYTES[:512, :512], radius=r)
    for r in (25, 100)
]
RACES = [*AIMED, *WIDER.values(), *BALLS]


def report(out):
    yield "### Resampling and flat windows\n\nfloat32 unless said. Speed-ups are over the original."
    yield race_table([*AIMED, *BALLS])
    yield limit_table(
        [
            (f"{wide.name}, over a window an eighth as wide", wide.time() / AIMED[k].time(), 1.5)
            for k, wide in WIDER.items()
        ]
    )
