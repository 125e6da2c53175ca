"""Warps and correlation, beside OpenCV and SimpleITK."""

from functools import partial

import cv2
import numpy as np
import SimpleITK
from harness import noise, photograph, race_table
from harness import twin_race as race
from scipy import ndimage
from scipy.spatial.transform import Rotation

IMAGE, VOLUME = photograph(1024), noise((64, 160, 160))
BYTES, LABELS = (255 * IMAGE).astype("u1"), ndimage.label(IMAGE > 0.5)[0]
MAP, LINEAR, CUBIC = "ndimage.map_coordinates", SimpleITK.sitkLinear, SimpleITK.sitkBSpline


def elastic(shape):
    """The coordinates of a smooth deformation by a few pixels."""
    field = ndimage.gaussian_filter(noise((len(shape), *shape)) - 0.5, (0, *[8] * len(shape)))
    return np.indices(shape) + field * (4 / field.std())


def by_itk(image, transform, method):
    converted = SimpleITK.GetImageFromArray(image)
    return {"SimpleITK": partial(SimpleITK.Resample, converted, transform, method)}


def displaced(image, points, method):
    field = np.moveaxis(points - np.indices(image.shape), 0, -1)[..., ::-1]
    return by_itk(
        image,
        SimpleITK.DisplacementFieldTransform(SimpleITK.GetImageFromArray(field, True)),
        method,
    )


def remapped(method):
    return {"OpenCV": partial(cv2.remap, IMAGE, *PLANE[::-1].astype("f4"), method)}


def turned(image):
    matrix = cv2.getRotationMatrix2D((511.5, 511.5), 20, 1)
    return {"OpenCV": partial(cv2.warpAffine, image, matrix, image.shape)}


def filtered(weights):
    return {"OpenCV": partial(cv2.filter2D, IMAGE, -1, np.atleast_2d(weights))}


def sobel_by_opencv():
    return cv2.magnitude(cv2.Sobel(IMAGE, -1, 1, 0), cv2.Sobel(IMAGE, -1, 0, 1))


PLANE, SPACE = elastic(IMAGE.shape), elastic(VOLUME.shape)
TURN = Rotation.from_rotvec([0.2, 0.1, 0.15]).as_matrix()
OFFSET = (np.eye(3) - TURN) @ VOLUME.shape / 2
AFFINE = SimpleITK.AffineTransform(np.flip(TURN).ravel(), OFFSET[::-1])
SEVEN, LARGE, NINE = noise((7, 7)), noise((31, 31)), noise(9)
RACES = [
    race(
        "2-D, linear",
        MAP,
        15,
        IMAGE,
        PLANE,
        order=1,
        peers=remapped(cv2.INTER_LINEAR) | displaced(IMAGE, PLANE, LINEAR),
    ),
    race(
        "2-D, cubic",
        MAP,
        15,
        IMAGE,
        PLANE,
        peers=remapped(cv2.INTER_CUBIC) | displaced(IMAGE, PLANE, CUBIC),
    ),
    race("3-D, linear", MAP, 15, VOLUME, SPACE, order=1, peers=displaced(VOLUME, SPACE, LINEAR)),
    race("3-D, cubic", MAP, 15, VOLUME, SPACE, peers=displaced(VOLUME, SPACE, CUBIC)),
    race("labels, order 0", MAP, 8, LABELS, PLANE, order=0),
    race(
        "3-D, linear",
        "ndimage.affine_transform",
        20,
        VOLUME,
        TURN,
        OFFSET,
        order=1,
        peers=by_itk(VOLUME, AFFINE, LINEAR),
    ),
    race(
        "SciPy's, uint8, linear",
        "ndimage.rotate",
        12,
        BYTES,
        20,
        reshape=False,
        order=1,
        peers=turned(BYTES),
    ),
    race("scikit-image's", "transform.rotate", 8, IMAGE, 20, peers=turned(IMAGE)),
    race("cubic", "ndimage.shift", 40, IMAGE, (3.3, -1.7)),
    race("7x7", "ndimage.correlate", 25, IMAGE, SEVEN, peers=filtered(SEVEN)),
    race("31x31", "ndimage.convolve", 50, IMAGE, LARGE, peers=filtered(LARGE)),
    race("9 taps", "ndimage.correlate1d", 12, IMAGE, NINE, peers=filtered(NINE)),
    race("scikit-image's", "filters.sobel", 12, IMAGE, peers={"OpenCV": sobel_by_opencv}),
]


def report(out):
    yield "### Warps and correlation\n\n1024² or 64 x 160² float32, unless a row says otherwise."
    yield race_table(RACES)
