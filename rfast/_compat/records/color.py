"""The records of the twins of `skimage.color`."""

from typing import Any

import numpy as np

from .record import Call, Cost, Function, Record, Strategies, Tolerance
from .sample_calls import on_labels, tiled


def _in_colour(function: Function, image: Any) -> Any:
    colours = np.stack([image, image[::-1], image // 2], axis=-1)
    return function(colours / 256 if image.dtype.kind == "f" else colours)


def _colours(call: Call) -> Any:
    return np.stack([call.picture() for _ in range(3)], axis=-1)


def _lab(call: Call) -> Any:
    colours = _colours(call)
    is_plain = call.dtype.kind != "f" or call.kind == "offset"
    return colours if is_plain else colours * np.array([100, -90, 60], colours.dtype)


def _labels_or_image(call: Call) -> Any:
    """Draw the labels, which come first, and then the parameter that is called `image`."""
    if hasattr(call, "first"):
        return call.pick(call.image, _colours(call))
    return call.labels() % 7 - call.pick(0, 0, 0, 1)


_STRATEGIES = Strategies(
    {
        "image": _colours,
        "channel_axis": (-1, -1, -1, 0),
        "illuminant": ("D65", "d50", "A"),
        "observer": ("2", "10"),
    },
    kinds=("noise", "blocks"),
    served=0.5,
)
_OF_LAB = Tolerance(
    2e-4, 1e-12, "1e-12 in float64, and 2e-4 in float32, of 1 or of a larger result", power=0
)
_FOR_LAB = "The image has values far out of range, or 32-bit or 64-bit integers."
_FOR_HSV = "The image has NaN or values far out of range, or 32-bit or 64-bit integers."

RECORDS = [
    Record("color.rgb2lab", _in_colour, Cost(42, 290), _STRATEGIES, _OF_LAB, fallback=_FOR_LAB),
    Record(
        "color.lab2rgb",
        _in_colour,
        Cost(25, 170),
        _STRATEGIES.but(image=_lab),
        _OF_LAB,
        fallback=_FOR_LAB,
    ),
    Record("color.rgb2hsv", _in_colour, Cost(54, 150), _STRATEGIES, fallback=_FOR_HSV),
    Record("color.hsv2rgb", _in_colour, Cost(25, 150), _STRATEGIES, fallback=_FOR_HSV),
    Record(
        "color.label2rgb",
        lambda f, image: f(tiled(image), image),
        Cost(90, 350),
        Strategies(
            {
                "image": _labels_or_image,
                "colors": (None, ["red", "gold"], [(0.2, 0.4, 1, 0.5)]),
                "bg_label": (0, 0, -1, 2, 9),
                "bg_color": (None, (1, 1, 1), (0.5, 0, 0)),
                "image_alpha": (1, 0.6),
                "kind": ("overlay", "avg"),
                "saturation": (0, 0.4, 1),
                "channel_axis": (-1,),
            },
            served=0.6,
        ),
        Tolerance(1e-6, 1e-14, "1e-14 of the result, and 1e-6 for a float32 image", power=0),
        fallback="The labels are floats or far apart, or the image has negative values or NaN.",
        usual=on_labels(lambda f, image, labels: f(labels, image)),
    ),
]
