"""Medians and rank filters, beside SciPy, scikit-image and OpenCV."""

from functools import partial

import cv2
import numpy as np
from harness import Race, limit_table, noise, photograph, race_table
from harness import twin_race as race
from skimage.morphology import ball, disk

import rfast

MEDIAN = "ndimage.median_filter"
LARGE = (
    (photograph(1024) + np.random.default_rng(0).normal(0, 0.05, (1024, 1024)))
    .clip(0, 1)
    .astype("f4")
)
IMAGE = LARGE[:512, :512].copy()
VOLUME = np.stack([LARGE[k : k + 128, 200:328] for k in range(64)]) + noise((64, 128, 128)) / 10
BYTES, WORDS = (255 * LARGE).astype("u1"), (65535 * LARGE).astype("u2")


def against_opencv(image, size):
    calls = {
        "rfast": partial(rfast.ndimage.median_filter, image, size, mode="nearest"),
        "OpenCV": partial(cv2.medianBlur, image, size),
    }
    return Race(
        f"`median_filter`, 1024² {image.dtype}, {size}x{size}", lambda: calls, 1, ("OpenCV",)
    )


def with_gaps(label, **window):
    gappy = np.where(noise(LARGE.shape) < 0.2, np.float32(np.nan), LARGE)
    calls = {
        "rfast": partial(rfast.masked_median, gappy, **window),
        "plain": partial(rfast.ndimage.median_filter, LARGE, **window),
    }
    return Race(f"`masked_median` over the plain median, {label}", lambda: calls, 0.5, ("plain",))


AIMED = [
    against_opencv(BYTES, 3),
    against_opencv(WORDS, 5),
    against_opencv(BYTES, 15),
    race("64 x 128², 3x3x3", MEDIAN, 150, VOLUME, 3),
    race("64 x 128², `ball(3)`", MEDIAN, 30, VOLUME, footprint=ball(3)),
    race("512², `disk(15)`", MEDIAN, 300, IMAGE, footprint=disk(15)),
    race("512² float64, 11x11", "ndimage.percentile_filter", 40, IMAGE.astype(float), 20, 11),
    race("a signal, 31", MEDIAN, 1, LARGE.ravel(), 31),
    race("512² uint8, `disk(5)`", "filters.rank.entropy", 30, BYTES[:512, :512], disk(5)),
    race("512² uint8, `disk(10)`", "filters.rank.mean", 15, BYTES[:512, :512], disk(10)),
    race("512² uint8, `disk(10)`", "filters.rank.median", 8, BYTES[:512, :512], disk(10)),
]
DISCS = {
    r: race(f"1024², `disk({r})`", MEDIAN, None, LARGE, footprint=disk(r))
    for r in (1, 2, 4, 8, 15, 30, 60)
}
HARD = {
    "flat": np.ones_like(LARGE),
    "two values": noise(LARGE.shape).round(),
    "a ramp": np.indices(LARGE.shape, "f4").sum(axis=0),
    "white noise": noise(LARGE.shape),
}
AWKWARD = {
    (k, r): race(f"{k}, `disk({r})`", MEDIAN, None, x, footprint=disk(r))
    for k, x in HARD.items()
    for r in (15, 60)
}
GAPS = [
    with_gaps("3x3", size=3),
    with_gaps("5x5", size=5),
    with_gaps("`disk(15)`", footprint=disk(15)),
]
RACES = [*AIMED, *DISCS.values(), *AWKWARD.values(), *GAPS]


def report(out):
    yield "### Medians and ranks\n\nA noisy photograph, in float32 unless a row says otherwise."
    yield race_table([*AIMED, *DISCS.values()])
    yield limit_table(
        [
            ("`disk(60)` over `disk(8)`", DISCS[60].time() / DISCS[8].time(), 2),
            *(
                (f"{r.name}, over the photograph", r.time() / DISCS[k].time(), 3)
                for (_, k), r in AWKWARD.items()
            ),
            *((r.name, 1 / r.speedup, 2) for r in GAPS),
        ]
    )
