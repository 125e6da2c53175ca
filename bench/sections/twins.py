"""Each twin against its original, and what `patch` gains for functions built on them."""

from functools import partial

import bioimage_cpp
import cv2
import scipy.ndimage
import skimage
from harness import (
    Race,
    grey,
    limit_table,
    noise,
    patched_race,
    peak_bytes,
    photograph,
    race_table,
    table,
)

import rfast
from rfast._compat.records import all_records


def both(name):
    [record] = [r for r in all_records().values() if name in (r.key, r.name)]
    return record.function, record.original


def hessian_of(image):
    return rfast.feature.hessian_matrix(image, 2, use_gaussian_derivatives=False)


def volume(side):
    return rfast.filters.gaussian(noise((side,) * 3), 1.5)


def entrants(name, source, options):
    image = source()
    twin, original = (partial(function, image, **options) for function in both(name))
    return {"rfast": twin, "original": original}


def canny_of_bytes():
    image = skimage.img_as_ubyte(photograph(2048))
    return {
        "rfast": partial(rfast.feature.canny, image, 3),
        "OpenCV": lambda: cv2.Canny(cv2.GaussianBlur(image, (0, 0), 3), 25, 51, L2gradient=True),
    }


def race(label, name, source, aim=None, **options):
    return Race(f"`{name}`, {label}", partial(entrants, name, source, options), aim, ("original",))


MILLION, HUBBLE = partial(photograph, 1024), grey("hubble_deep_field")
HEADLINES = [
    race("2048², sigma 3", "canny", partial(photograph, 2048), 30, sigma=3),
    Race("`canny`, the same in uint8, over OpenCV", canny_of_bytes, 1, ("OpenCV",)),
    race("1024²", "frangi", MILLION, 50),
    race("96³, sigmas 1, 2, 4", "frangi", partial(volume, 96), 50, sigmas=(1, 2, 4)),
    race(
        "Hubble deep field, `max_sigma=30`, `threshold=0.1`",
        *("blob_log", lambda: HUBBLE, 30),
        max_sigma=30,
        threshold=0.1,
    ),
    race("1024², sigma 4", "structure_tensor", MILLION, 20, sigma=4),
    race("1024², defaults", "multiscale_basic_features", MILLION, 16),
]
CALLS = [
    ("difference_of_gaussians", {"low_sigma": 4}),
    ("unsharp_mask", {"radius": 5}),
    ("threshold_local", {"block_size": 51}),
    ("sato", {}),
    ("meijering", {}),
    ("hessian", {}),
    ("structure_tensor_eigenvalues", {}),
    ("hessian_matrix", {"sigma": 4, "use_gaussian_derivatives": False}),
    ("hessian_matrix", {"sigma": 8, "use_gaussian_derivatives": True}),
    ("hessian_matrix_eigvals", {}),
    ("shape_index", {"sigma": 4}),
    ("corner_harris", {}),
    ("corner_shi_tomasi", {}),
    ("blob_dog", {"max_sigma": 30, "threshold": 0.1}),
    ("gaussian_filter", {"sigma": 8}),
    ("gaussian_filter1d", {"sigma": 8}),
    ("gaussian_laplace", {"sigma": 8}),
    ("gaussian_gradient_magnitude", {"sigma": 8}),
]


def input_for(name, source):
    return hessian_of(source()) if "_eig" in name else source()


EVERY = [
    race(f"call {k}", name, partial(input_for, name, MILLION), **options)
    for k, (name, options) in enumerate(CALLS)
]


def sift():
    finder = skimage.feature.SIFT()
    finder.detect_and_extract(photograph(512))
    return finder


WORDS = skimage.img_as_uint(photograph(1024))
PROGRAMS = {
    "`sato`, 1024² float64, sigmas 1 to 4": lambda: skimage.filters.sato(
        photograph(1024).astype(float), range(1, 5)
    ),
    "`frangi`, 1024²": lambda: skimage.filters.frangi(photograph(1024)),
    "`blob_log`, Hubble deep field": lambda: skimage.feature.blob_log(
        HUBBLE, max_sigma=30, threshold=0.1
    ),
    "`canny`, 2048², sigma 3": lambda: skimage.feature.canny(photograph(2048), 3),
    "`resize`, 2048² to 128²": lambda: skimage.transform.resize(photograph(2048), (128, 128)),
    "`SIFT`, 512²": sift,
    "`slic`, 512² RGB, sigma 3": partial(
        skimage.segmentation.slic, skimage.img_as_float32(skimage.data.astronaut()), sigma=3
    ),
    "`gaussian_filter`, 1024² uint16, sigma 2": lambda: scipy.ndimage.gaussian_filter(WORDS, 2),
}
PATCHED = [patched_race(name, f) for name, f in PROGRAMS.items()]


def eigenvalues(tensor, shape):
    """Each library has its own gradient, and rfast's Hessian is scikit-image's by differences."""
    image, peer = noise(shape), bioimage_cpp.filters
    if tensor == "Hessian":
        matrix = partial(rfast.feature.hessian_matrix, image, 1.5, use_gaussian_derivatives=False)
        theirs = partial(peer.hessian_of_gaussian_eigenvalues, image, 1.5, window_size=4)
    else:
        matrix = partial(rfast.feature.structure_tensor, image, 1.5)
        theirs = partial(peer.structure_tensor_eigenvalues, image, 0.7, 1.5, window_size=4)
    return {"rfast": lambda: rfast.feature.hessian_matrix_eigvals(matrix()), "bioimage-cpp": theirs}


EIGENVALUES = [
    Race(
        f"{tensor}, {name}",
        partial(eigenvalues, tensor, shape),
        3 if tensor == "Hessian" else None,
        ("bioimage-cpp",),
    )
    for tensor in ("Hessian", "Structure tensor")
    for name, shape in (("512²", (512, 512)), ("60 x 256²", (60, 256, 256)))
]
RACES = [*HEADLINES, *EIGENVALUES, *EVERY, *PATCHED]


def report(out):
    yield "### Against scikit-image\n\nfloat32."
    yield race_table(HEADLINES)
    image = volume(256)
    memory = peak_bytes(partial(rfast.filters.frangi, image)) / image.nbytes
    yield limit_table([("`frangi` on 256³: peak memory over the input's", memory, 9)])
    yield "### Eigenvalues, sigma 1.5"
    yield race_table(EIGENVALUES)
    yield "### Under `patch()`"
    yield race_table(PATCHED)
    yield "### The other twins"
    rows = [
        [
            f"`{name}`",
            ", ".join(f"`{key}={value}`" for key, value in options.items()),
            f"{timed.speedup:.0f}x",
        ]
        for (name, options), timed in zip(CALLS, EVERY, strict=True)
    ]
    yield table(["Twin", "Arguments", "Speed-up"], rows)
