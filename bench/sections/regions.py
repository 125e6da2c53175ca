"""Properties of about 3,000 regions in 1536², and of labels that are hard on memory or time."""

import time
from functools import cache, partial

import diplib
import numpy as np
import SimpleITK
import skimage
from harness import Race, peak_bytes, race_table, table
from scipy import ndimage

import rfast

PLACES = "area", "centroid", "bbox", "intensity_mean", "intensity_min", "intensity_max"
AXES = "axis_major_length", "axis_minor_length"
SHAPES = "eccentricity", "orientation", *AXES, "perimeter", "euler_number"
HULLS = "solidity", "feret_diameter_max", "area_filled"
RNG = np.random.default_rng(0)


@cache
def blobs(shape=(1536, 1536), sigma=3.7):
    field = ndimage.gaussian_filter(np.random.default_rng(0).random(shape), sigma)
    return ndimage.label(field > np.quantile(field, 0.75 if len(shape) == 2 else 0.95))[0], field


def by_diplib(features):
    labels, image = blobs()
    return partial(diplib.MeasurementTool.Measure, labels.astype("u4"), image, features)


def by_simpleitk(has_intensities=False, perimeter=False, feret=False):
    labels, image = map(SimpleITK.GetImageFromArray, (blobs()[0].astype("u4"), blobs()[1]))
    tool = SimpleITK.LabelShapeStatisticsImageFilter()
    if has_intensities:
        tool = SimpleITK.LabelIntensityStatisticsImageFilter()
    tool.SetComputePerimeter(perimeter)
    tool.SetComputeFeretDiameter(feret)
    return lambda: tool.Execute(labels, *[image] * has_intensities) or tool


def in_table(library, images, names, **options):
    return library.measure.regionprops_table(*images, names, **options)


def in_loop(library, images, names):
    regions = library.measure.regionprops(*images)
    return [[getattr(region, name) for name in names] for region in regions]


def one_region(library, images, names):
    return library.measure.regionprops(*images)[1000].area


def race(name, aim, job, images, names, peers=dict):
    def entrants():
        libraries = {"rfast": rfast, "original": skimage}
        return {key: partial(job, lib, images(), names) for key, lib in libraries.items()} | peers()

    return Race(name, entrants, aim, ("original",))


def peers(features, **options):
    return lambda: {"DIPlib": by_diplib(features), "SimpleITK": by_simpleitk(**options)}


RACES = [
    race(
        "A table of area, centroid, box and intensities",
        *(40, in_table, blobs, PLACES),
        peers(
            ["Size", "Center", "Minimum", "Maximum", "Mean", "MinVal", "MaxVal"],
            has_intensities=True,
        ),
    ),
    race(
        "A table of eccentricity, orientation, axes, perimeter and Euler number",
        *(100, in_table, blobs, SHAPES),
        peers(["Inertia", "MajorAxes", "Perimeter"], perimeter=True),
    ),
    race(
        "A table of solidity, Feret diameter and filled area",
        *(60, in_table, blobs, HULLS),
        peers(["Size", "ConvexArea", "Feret", "SolidArea"], feret=True),
    ),
    race(
        "A 3-D table of size, place, intensities and axes, with `spacing`",
        25,
        partial(in_table, spacing=(2, 0.65, 0.65)),
        partial(blobs, (96, 256, 256), 2.2),
        PLACES + AXES,
    ),
    race(
        "A loop over area, centroid, mean intensity, eccentricity and perimeter",
        *(20, in_loop, blobs, ("area", "centroid", "intensity_mean", "eccentricity", "perimeter")),
    ),
    race(
        "A loop over the five cheapest: label, box, area, centroid and mean intensity",
        *(20, in_loop, blobs, ("label", "bbox", "area", "centroid", "intensity_mean")),
    ),
    race("The area of one region", 1, one_region, blobs, ()),
]


def hard_labels():
    """Yield labels and their image."""
    image = RNG.random((1000, 1000))
    ramp = np.arange(1, image.size + 1).reshape(image.shape)
    yield "A million single pixels", ramp, image
    yield "One region that fills the image", np.ones_like(ramp), image
    yield "200 scattered labels", ramp * 7919 % 200 + 1, image
    yield "1,000 lines", (ramp - 1) // 1000 + 1, image
    labels, field = blobs()
    yield "NaN intensities", labels, np.where(RNG.random(field.shape) < 0.01, np.nan, field)
    yield "Sparse labels", labels * 3001, field


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def hard_rows():
    for name, *images in hard_labels():
        row = [name]
        parts = 25 if "million" in name else 1  # the original takes minutes on all of those
        some = [image[: len(image) // parts] for image in images]
        for job in in_table, in_loop:
            ours = partial(job, rfast, images, PLACES[:4])
            theirs = partial(job, skimage, some, PLACES[:4])
            memory = peak_bytes(ours) / peak_bytes(theirs, warm=False) / parts
            row += [f"{parts * seconds(theirs) / seconds(ours):.1f}x", f"{memory:.2f}"]
        yield row


def report(out):
    yield f"### Regions\n\nThe image is 1536² and has {blobs()[0].max():,} regions."
    yield race_table(RACES)
    header = ["Labels", "A table's speed-up", "Its share of memory", "A loop's", "Its share"]
    yield table(header, hard_rows())
