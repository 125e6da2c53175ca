"""The records of the twins of `skimage.measure`."""

from typing import Any

import numpy as np

from . import common, slow_cases
from .record import Arguments, Call, Cost, Function, Record, Strategies, Tolerance
from .sample_calls import given, of_mask, on_labels, outline, plane, tiled

_SIZES = "num_pixels", "area", "area_bbox", "area_filled", "extent", "equivalent_diameter_area"
_PLACES = "label", "bbox", "centroid", "centroid_local", "euler_number"
_AXES = "inertia_tensor", "inertia_tensor_eigvals", "axis_major_length", "axis_minor_length"
_OF_ANY = *_SIZES, *_PLACES, *_AXES
_OF_PLANES = "eccentricity", "orientation", "area_convex", "solidity", "feret_diameter_max"
_PERIMETERS = "perimeter", "perimeter_crofton"
_STATISTICS = "intensity_mean", "intensity_std", "intensity_min", "intensity_max"
_OF_IMAGES = *_STATISTICS, "centroid_weighted", "centroid_weighted_local"


def _names(ndim: int, spacing: Any, image: Any) -> list[str]:
    """Return the properties that rfast measures itself for such a call."""
    has_perimeter = ndim == 2 and len(set(np.ravel(spacing))) == 1
    return [
        *_OF_ANY,
        *(_OF_PLANES if ndim == 2 else ()),
        *(_PERIMETERS if has_perimeter else ()),
        *(() if image is None else _OF_IMAGES),
    ]


def _read(regions: list[Any]) -> dict[str, list[Any]]:
    """Read those properties of the first regions."""
    if not regions:
        return {}
    first = regions[0]
    names = _names(first._ndim, first._spacing, first._intensity_image)
    return {name: [region[name] for region in regions[:200]] for name in names}


def _in_loop(function: Function, image: Any) -> Any:
    return [(r.area, r.centroid, r.intensity_mean) for r in function(tiled(image), image) or ()]


def _as_table(function: Function, image: Any, labels: Any) -> Any:
    return function(labels, image, _names(image.ndim, 1, image))


def _regions(a: Arguments) -> float:
    """Return the work of measuring. The labels of some rows tell how many regions there may be."""
    labels = a["image"]
    rows = labels.reshape(-1, labels.shape[-1]) if labels.flags.c_contiguous else labels
    top = int(rows[:: len(rows) // 16 + 1].max())
    return min(top, labels.size // 64) + labels.size / 4000 * (top > 0)


def _table_work(a: Arguments) -> float:
    names = a["properties"] if isinstance(a["properties"], list | tuple | set) else ()
    return _regions(a) * (1 + len(names))


def _draw_labels(call: Call) -> Any:
    blocks = np.ix_(*(np.arange(n) // call.pick(1, 2, 7) for n in call.shape))
    labels = call.rng.integers(-1, call.pick(3, 9), call.shape)[blocks] * call.flags(
        call.shape, 0.9
    )
    dtype = call.any_type("i4", "i8", rare=("u1", "u2", "i2", "f8"))
    return call.awkward((labels.clip(0) if dtype.kind == "u" else labels).astype(dtype))


def _draw_image(call: Call) -> Any:
    return call.pick(call.image, call.image, np.stack([call.image, call.picture()], -1))


def _draw_names(call: Call) -> list[str]:
    names = _names(call.ndim, (1, 2), call.options.get("intensity_image"))
    return call.random.sample([*names, "BoundingBox", "bbox_area", "coords", "moments"], 8)


def _corner(mask: Any) -> Any:
    return mask.flat[0]


_STRATEGIES = Strategies(
    {
        "image": _draw_labels,
        "intensity_image": _draw_image,
        "properties": _draw_names,
        "cache": (True, False),
        "separator": ("-", "_"),
        "extra_properties": (None, [_corner]),
        "spacing": lambda call: call.each(1, 2, 0.5, 0.3),
        "offset": lambda call: [call.pick(0, -3, 100) for _ in call.shape],
    },
    always=("properties",),
    ndims=(2, 2, 2, 3),
)
_MEASURES = Tolerance(
    2e-5,
    1e-10,
    "1e-10 of a property's value or of 1, whichever is greater; 2e-5 for float32 intensities",
    power=0,
)
_FALLBACK = "There are no regions, or `spacing` is not positive float64 or integers."

RECORDS = [
    Record(
        "measure.label",
        of_mask,
        Cost(
            9.8, 360, is_slower=slow_cases.any_of(slow_cases.short_runs, slow_cases.noisy_integers)
        ),
        common.MASKS,
        usual=[given(), *on_labels(lambda f, image, labels: f(labels))],
    ),
    Record(
        "measure.regionprops",
        _in_loop,
        Cost(50_000, 1000, _regions),
        _STRATEGIES,
        _MEASURES,
        fallback=_FALLBACK,
        reads=_read,
        outline=lambda regions: [(region.label, region.bbox) for region in regions],
    ),
    Record(
        "measure.regionprops_table",
        lambda f, image: f(tiled(image), image, ("area", "centroid", "intensity_mean")),
        Cost(12_000, 500, _table_work),
        _STRATEGIES,
        _MEASURES,
        fallback=_FALLBACK,
        usual=on_labels(_as_table),
    ),
    Record(
        "measure.grid_points_in_poly",
        lambda f, image: f(plane(image), outline(image)),
        Cost(1.7, 100, lambda a: a["shape"][0] * a["shape"][1] * len(a["verts"])),
        common.PLANES.but(
            image=lambda call: call.shape, verts=common.polygon_of, binarize=(False, True)
        ),
        fallback=common.FOR_POLYGONS,
    ),
    Record(
        "measure.find_contours",
        lambda f, image: f(image, image.mean()),
        Cost(80, 45),
        common.PLANES.but(
            level=(None, 0, 0.5, 0.3, 100, 300.5),
            fully_connected=("low", "high"),
            positive_orientation=("low", "high"),
        ),
        fallback="A contour passes an infinite value.",
    ),
]
