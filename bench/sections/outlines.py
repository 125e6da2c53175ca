"""Outlines, hulls and textures, with OpenCV beside them where it has the same job."""

from functools import cache, partial

import cv2
import numpy as np
import skimage
from harness import Race, photograph, race_table, twin_race
from scipy import ndimage
from skimage import data

import rfast

RNG = np.random.default_rng(0)
ANGLES = np.pi / 4 * np.arange(4)
SIX = "contrast", "dissimilarity", "homogeneity", "energy", "correlation", "ASM"


def star(count, side):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = side * (0.4 + 0.07 * np.cos(7 * angles))
    return side / 2 + (radii * np.array([np.sin(angles), np.cos(angles)])).T


def by_opencv(shape, vertices):
    """It rounds the vertices to 1/256, and fills every pixel that the outline touches."""
    fixed = (256 * vertices[:, ::-1]).round().astype(np.int32)
    return cv2.fillPoly(np.zeros(shape, np.uint8), [fixed], 1, shift=8)


def lumps(shape, sigma, share):
    smooth = ndimage.gaussian_filter(RNG.random(shape), sigma)
    return smooth > np.quantile(smooth, 1 - share)


def nucleus(side):
    z, y, x = np.indices((side,) * 3) / (side - 1) * 2 - 1
    ripples = ndimage.gaussian_filter(RNG.normal(size=z.shape), side / 10)
    return 1.6 * z**2 + 1.1 * (y + z / 4) ** 2 + x**2 + ripples / ripples.std() / 15 < 0.8


@cache
def nuclei():
    labels = np.zeros((48, 96, 96), np.int32)
    for label, corner in enumerate(np.ndindex(2, 4, 4), 1):
        labels[tuple(slice(24 * k, 24 * k + 24) for k in corner)] = label * nucleus(24)
    return labels


def textures(library, patch):
    matrices = library.feature.graycomatrix(patch, [1], ANGLES, symmetric=True, normed=True)
    return [library.feature.graycoprops(matrices, name) for name in SIX]


def expanded_by_distances(labels, distance):
    """What the twin of the distance transform gives by itself."""
    distances, nearest = rfast.ndimage.distance_transform_edt(labels == 0, return_indices=True)
    return np.where(distances <= distance, labels[*nearest], 0)


def painted_with_twins(labels, image):
    with rfast.patch(skip=["color.label2rgb"]):
        return skimage.color.label2rgb(labels, image)


def races():
    large, cell = star(300, 512), star(60, 32)
    for label, vertices, side, aim in ("300 vertices", large, 512, 200), ("a cell", cell, 32, 5):
        shape = side, side
        peers = {"OpenCV": partial(by_opencv, shape, vertices)}
        yield twin_race(label, "draw.polygon", aim, *vertices.T, shape)
        yield twin_race(label, "draw.polygon2mask", aim, shape, vertices, peers=peers)
    yield twin_race("300 vertices", "measure.grid_points_in_poly", 200, (512, 512), large)
    yield twin_race("100³", "morphology.convex_hull_image", 100, nucleus(100))
    yield twin_race("3-D solidity", "measure.regionprops_table", 10, nuclei(), None, ["solidity"])

    blobs = lumps((1024, 1024), 6, 0.3)
    box = nucleus(40)[20]
    for label, mask, aim in ("1024²", blobs, 10), ("one box", box, 3):
        # OpenCV follows whole pixels, and cannot take a level.
        follow = partial(cv2.findContours, mask.view("u1"), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        yield twin_race(label, "measure.find_contours", aim, mask, 0.5, peers={"OpenCV": follow})
    yield twin_race("a photograph", "measure.find_contours", 10, photograph(1024), 0.5)

    camera = data.camera()
    deep = (64 * camera.astype("u2") + RNG.integers(0, 64, camera.shape)).astype("u2")
    yield twin_race("14 bits, 3 classes", "filters.threshold_multiotsu", 50, deep, 3)
    yield twin_race("8 bits, 5 classes", "filters.threshold_multiotsu", 1000, camera, 5)
    libraries = {"rfast": rfast, "original": skimage}
    calls = {
        name: partial(textures, lib, camera[300:321, 200:221]) for name, lib in libraries.items()
    }
    yield Race("`graycomatrix` and six properties, 21²", lambda: calls, 30, ("original",))

    peel = partial(
        cv2.ximgproc.thinning, 255 * blobs.view("u1"), None, cv2.ximgproc.THINNING_GUOHALL
    )
    yield twin_race("1024²", "morphology.thin", 30, blobs, peers={"OpenCV": peel})
    describe = cv2.HOGDescriptor((512, 512), (24, 24), (8, 8), (8, 8), 9).compute
    yield twin_race("512²", "feature.hog", 10, camera, peers={"OpenCV": partial(describe, camera)})

    labels = ndimage.label(lumps((1024, 1024), 4, 0.15))[0]
    peers = {"inner twins": partial(expanded_by_distances, labels, 6)}
    yield twin_race("1024², by 6", "segmentation.expand_labels", 10, labels, 6, peers=peers)
    colours = np.tile(data.astronaut(), (2, 2, 1))
    for label, image in ("over grey", np.tile(camera, (2, 2))), ("over RGB", colours):
        peers = {"inner twins": partial(painted_with_twins, labels, image)}
        yield twin_race(label, "color.label2rgb", 10, labels, image, peers=peers)


RACES = list(races())


def report(out):
    yield "### Outlines, hulls and textures"
    yield race_table(RACES)
