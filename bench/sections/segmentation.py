"""Seeds, basins, reconstruction, skeletons and thresholds of 1536²."""

from functools import cache, partial

import bioimage_cpp
import diplib
import numpy as np
import SimpleITK
from harness import Race, limit_table, peak_bytes, race_table, table
from scipy import ndimage

from rfast._compat.records import all_records

SIDE = 1536
RNG = np.random.default_rng(0)
itk = SimpleITK.GetImageFromArray


@cache
def field(shape=(SIDE, SIDE), sigma=4.5):
    smooth = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), sigma)
    return smooth / smooth.std()


@cache
def cells():
    """Return a mask, its labels, its distances, and a seed at each of their maxima."""
    mask = field() > 0.4
    distances = ndimage.distance_transform_edt(mask)
    seeds = ndimage.label(mask & (distances == ndimage.maximum_filter(distances, 9)))[0]
    return mask, ndimage.label(mask)[0], distances, seeds


@cache
def gradient():
    image = ndimage.gaussian_gradient_magnitude(field() + RNG.normal(0, 0.1, field().shape), 1.5)
    seeds = np.zeros(image.shape, "i4")
    seeds.flat[RNG.choice(image.size, 3000, replace=False)] = np.arange(1, 3001)
    return image, seeds


def spiral():
    path = np.zeros((SIDE, SIDE))
    for k in range(0, SIDE // 2, 2):
        path[k, max(k - 2, 0) : SIDE - k] = path[k : SIDE - k, SIDE - k - 1] = 1
        path[SIDE - k - 1, k : SIDE - k] = path[k + 2 : SIDE - k, k] = 1
    return path


def flooders(image, seeds, mask=None):
    labels = seeds.astype("u4")
    tools = {
        "DIPlib": partial(
            diplib.SeededWatershed,
            *(image, labels, diplib.Image() if mask is None else mask),
            connectivity=1,
            maxDepth=-1,
            flags={"labels", "no gaps"},
        ),
        "bioimage-cpp": partial(bioimage_cpp.segmentation.watershed, image, labels, mask=mask),
    }
    flood = partial(SimpleITK.MorphologicalWatershedFromMarkers, itk(image), itk(labels), False)
    return tools | ({"SimpleITK": flood} if mask is None else {})


def rebuilders(seed, mask):
    return {
        "DIPlib": partial(diplib.MorphologicalReconstruction, seed, mask, 2),
        "SimpleITK": partial(SimpleITK.ReconstructionByDilation, itk(seed), itk(mask), True),
    }


def race(key, label, aim, make, peers=lambda *_, **__: {}):
    """`make` returns the arguments, of which a dict at the end has the keywords."""
    record = all_records()[key]

    @cache
    def entrants():
        args = list(make())
        options = args.pop() if isinstance(args[-1], dict) else {}
        functions = {"rfast": record.function, "original": record.original}
        calls = {name: partial(f, *args, **options) for name, f in functions.items()}
        return calls | peers(*args, **options)

    return Race(f"`{record.name}`, {label}", entrants, aim, ("original",))


def noise():
    return RNG.random((SIDE, SIDE))


def from_corner(mask):
    return mask * (np.indices(mask.shape).sum(axis=0) == 0), mask


def specks():
    return ndimage.label(field(sigma=3.7) > 0.67)[0]


flood = partial(race, "segmentation.watershed")
rebuild = partial(race, "morphology.reconstruction")
peaks = partial(race, "feature.peak_local_max")
COMPARED = [
    flood(
        "distances, with tied seeds",
        3.5,
        lambda: (-cells()[2], cells()[3], {"mask": cells()[0]}),
        flooders,
    ),
    flood("a float gradient", 3, gradient, flooders),
    rebuild("domes", 15, lambda: (field() - 0.5, field()), rebuilders),
]
RACES = [
    *COMPARED,
    flood("a plateau", 1, lambda: (np.zeros((SIDE, SIDE)), gradient()[1])),
    flood("a spiral", 1, lambda: (1 - spiral(), gradient()[1])),
    flood("white noise", 1, lambda: (noise(), gradient()[1])),
    flood("with lines", 1, lambda: (*gradient(), {"watershed_line": True})),
    rebuild("a plateau", 1, lambda: from_corner(np.ones((SIDE, SIDE)))),
    rebuild("a spiral", 1, lambda: from_corner(spiral())),
    rebuild("white noise", 1, lambda: from_corner(noise() + 1)),
    race("morphology.h_maxima", "floats", 20, lambda: (field(), 0.5)),
    peaks("distances", 10, lambda: (cells()[2], 5)),
    peaks(
        "with 3,000 `labels`",
        20,
        lambda: (ndimage.distance_transform_edt(specks()), 5, {"labels": specks()}),
    ),
    race("morphology.skeletonize", "2-D", 10, lambda: cells()[:1]),
    race("morphology.skeletonize", "3-D, 128³", 3, lambda: [field((128,) * 3, 3) > 0.8]),
    race("filters.threshold_otsu", "float64", 8, lambda: [field()]),
    race("filters.threshold_otsu", "uint8", 3, lambda: [(128 + 20 * field()).astype("u1")]),
    race("filters.threshold_li", "float64", 5, lambda: [np.exp(field())]),
    race("filters.threshold_li", "float32", 5, lambda: [np.exp(field(), dtype="f4")]),
    race("util.map_array", "to floats", 8, lambda: (specks(), np.arange(4000), RNG.random(4000))),
    race("segmentation.relabel_sequential", "int32", 3, lambda: [2 * specks()]),
    race("segmentation.clear_border", "labels", 3, lambda: [specks()]),
    race("ndimage.median", "3,000 labels", 15, lambda: (noise(), specks(), np.arange(1, 3000))),
    race("ndimage.maximum_position", "the same", 3, lambda: (noise(), specks(), range(1, 3000))),
]


def as_array(result):
    return SimpleITK.GetArrayFromImage(result) if isinstance(result, SimpleITK.Image) else result


def differences():
    for each in COMPARED:
        results = {name: np.asarray(as_array(call())) for name, call in each.entrants().items()}
        wanted = results.pop("original")
        counts = (f"{name}: {np.count_nonzero(x != wanted):,}" for name, x in results.items())
        yield each.name, "; ".join(counts)


def report(out):
    yield "### Segmentation"
    yield race_table(RACES)
    yield table(["Case", "Pixels that differ from the original's"], differences())
    calls = ((each.name, each.entrants()) for each in COMPARED)
    yield limit_table(
        (f"{name}: share of memory", peak_bytes(c["rfast"]) / peak_bytes(c["original"]), 0.5)
        for name, c in calls
    )
