"""Binary morphology, distances and labels, beside OpenCV, edt, cc3d and fill_voids."""

from functools import partial

import cc3d
import cv2
import edt
import fill_voids
import numba
import numpy as np
import skimage
from harness import limit_table, noise, patched_race, peak_bytes, race_table, table
from harness import twin_race as race
from scipy import ndimage
from skimage.morphology import ball, disk

import rfast

THREADS = numba.get_num_threads()


def blobs(shape, sigma, share):
    smooth = ndimage.gaussian_filter(noise(shape), sigma)
    return smooth > np.quantile(smooth, 1 - share)


def spiral(side):
    """One path, a pixel wide, that winds from a corner to the middle."""
    y, x = np.indices((side, side))
    ring = np.minimum(np.minimum(y, x), side - 1 - np.maximum(y, x))
    return (ring % 2 == 0) ^ ((y == x + 1) & (y < side // 2))


PLANE, VOLUME, CELLS = (
    blobs((1536,) * 2, 8, 0.5),
    blobs((64, 160, 160), 3, 0.5),
    blobs((1536,) * 2, 4, 0.3),
)
BYTES, CROSS, VALUES = PLANE.view(np.uint8), disk(1), noise(PLANE.shape)
LABELS, COUNT = ndimage.label(CELLS)
INDEX, SAMPLING = np.arange(1, COUNT + 1), (2.5, 0.65, 0.65)


def opencv(operation, structure, **options):
    return {"OpenCV": partial(cv2.morphologyEx, BYTES, operation, structure, **options)}


AIMED = [
    race("cross", "ndimage.binary_dilation", 25, PLANE, peers=opencv(cv2.MORPH_DILATE, CROSS)),
    race(
        "15 times",
        "ndimage.binary_erosion",
        20,
        PLANE,
        None,
        15,
        peers=opencv(cv2.MORPH_ERODE, CROSS, iterations=15),
    ),
    race(
        "`disk(3)`",
        "ndimage.binary_opening",
        40,
        PLANE,
        disk(3),
        peers=opencv(cv2.MORPH_OPEN, disk(3)),
    ),
    race("3-D, `ball(2)`", "ndimage.binary_dilation", 40, VOLUME, ball(2)),
    race(
        "`disk(15)`",
        "ndimage.binary_closing",
        150,
        PLANE,
        disk(15),
        peers=opencv(cv2.MORPH_CLOSE, disk(15)),
    ),
    race(
        "2-D",
        "ndimage.binary_fill_holes",
        10,
        PLANE,
        peers={"specialist": partial(fill_voids.fill, PLANE)},
    ),
    race(
        "3-D",
        "ndimage.binary_fill_holes",
        10,
        VOLUME,
        peers={"specialist": partial(fill_voids.fill, VOLUME)},
    ),
    race(
        "2-D",
        "ndimage.distance_transform_edt",
        10,
        PLANE,
        peers={
            "OpenCV": partial(cv2.distanceTransform, BYTES, cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
            "specialist": partial(edt.edt, PLANE, parallel=THREADS),
        },
    ),
    race(
        "3-D, uneven `sampling`",
        "ndimage.distance_transform_edt",
        12,
        VOLUME,
        SAMPLING,
        peers={"specialist": partial(edt.edt, VOLUME, SAMPLING, parallel=THREADS)},
    ),
    race("2-D with indices", "ndimage.distance_transform_edt", 5, PLANE, return_indices=True),
    race(
        "2-D",
        "ndimage.label",
        3,
        CELLS,
        peers={
            "OpenCV": partial(cv2.connectedComponents, CELLS.view(np.uint8), connectivity=4),
            "specialist": partial(
                cc3d.connected_components, CELLS, connectivity=4, binary_image=True
            ),
        },
    ),
    race(
        "3-D",
        "ndimage.label",
        3,
        VOLUME,
        peers={
            "specialist": partial(
                cc3d.connected_components, VOLUME, connectivity=6, binary_image=True
            )
        },
    ),
    race(f"{COUNT} labels", "ndimage.find_objects", 4, LABELS),
    race(f"{COUNT} labels", "ndimage.center_of_mass", 15, VALUES, LABELS, INDEX),
    race(f"{COUNT} labels", "ndimage.mean", 10, VALUES, LABELS, INDEX),
    race(f"{COUNT} labels", "ndimage.maximum", 3, VALUES, LABELS, INDEX),
    race("of labels", "measure.label", 3, LABELS),
    race("2-D", "morphology.remove_small_objects", 3, CELLS),
]
HARD = {
    "empty": np.zeros(PLANE.shape, bool),
    "full": np.ones(PLANE.shape, bool),
    "checkerboard": np.indices(PLANE.shape).sum(axis=0) % 2 == 0,
    "spiral": spiral(len(PLANE)),
    "noise": VALUES > 0.5,
}
NAMES = ("binary_opening", "binary_fill_holes", "distance_transform_edt", "label")
AWKWARD = [[race(k, f"ndimage.{name}", 1, mask) for k, mask in HARD.items()] for name in NAMES]
AWKWARD.append(
    [
        race(k, "ndimage.mean", 1, VALUES, mask * np.int32(2**31 - 1), [0, 2**31 - 1])
        for k, mask in HARD.items()
    ]
)
NEAR, FAR = (
    race(
        f"zeros {step} apart",
        "ndimage.distance_transform_edt",
        None,
        (np.indices(PLANE.shape) % step).any(axis=0),
    )
    for step in (16, 1500)
)
PATCHED = [
    patched_race("`expand_labels`", lambda: skimage.segmentation.expand_labels(LABELS, 5)),
    patched_race("`isotropic_erosion`", lambda: skimage.morphology.isotropic_erosion(PLANE, 5)),
    patched_race("`regionprops`", lambda: skimage.measure.regionprops(LABELS)),
]
RACES = [*AIMED, *(each for row in AWKWARD for each in row), NEAR, FAR, *PATCHED]


def report(out):
    yield "### Masks\n\nBlobs in 1536² or 64 x 160². The specialist is fill_voids, edt or cc3d."
    yield race_table(AIMED)
    rows = [[row[0].name.partition(",")[0], *(f"{r.speedup:.1f}x" for r in row)] for row in AWKWARD]
    yield table(["Speed-up", *HARD], rows)
    ours, theirs = (
        peak_bytes(partial(m.distance_transform_edt, PLANE)) for m in (rfast.ndimage, ndimage)
    )
    yield limit_table(
        [
            ("Distances: zeros 1500 apart over 16 apart", FAR.time() / NEAR.time(), 1.5),
            ("Distances: peak memory over SciPy's", ours / theirs, 1 / 3),
        ]
    )
    yield race_table(PATCHED)
