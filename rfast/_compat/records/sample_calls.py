"""Short ways to write the sample calls of a record."""

from functools import partial
from typing import Any

import numpy as np

from .record import Function, SampleCall

LABEL_TYPES = "uint8", "uint16", "int32", "uint32", "int64"


def given(*args: Any, **options: Any) -> SampleCall:
    """Return the call of an image and these arguments."""
    return lambda function, image: function(image, *args, **options)


def each(keyword: str, *values: Any, **others: Any) -> list[SampleCall]:
    """Return a call for each value of a keyword."""
    return [given(**{keyword: value}, **others) for value in values]


def of_mask(function: Function, image: Any) -> Any:
    """Call a function on the brighter half of an image."""
    return function(image > image.mean())


def disc(radius: int) -> Any:
    """Return a round footprint."""
    steps = np.arange(-radius, radius + 1)
    return (steps[:, None] ** 2 + steps**2 <= radius**2).astype(np.uint8)


def plane(image: Any) -> Any:
    """Return the first two sides of an image. A signal is one column."""
    return (*image.shape, 1)[:2]


def outline(image: Any) -> Any:
    """Return the vertices of a star that nearly fills an image's first plane."""
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    star = (0.4 + 0.08 * np.cos(7 * angles)) * np.array([np.sin(angles), np.cos(angles)])
    return (0.5 + star.T) * plane(image)


def boxes(*sides: int) -> list[SampleCall]:
    """Return a call for each side of a footprint that is a box."""

    def sample_call(function: Function, image: Any, side: int) -> Any:
        return function(image, np.ones((side,) * image.ndim, bool))

    return [partial(sample_call, side=side) for side in sides]


def tiled(image: Any, dtype: str = "int32") -> Any:
    """Return labels that divide the brighter half of an image into up to 250 regions."""
    cells = sum(k // 24 * 7**axis for axis, k in enumerate(np.indices(image.shape, sparse=True)))
    return np.asarray((1 + cells % 250) * (image > image.mean()), dtype)


def on_labels(sample_call: Function) -> list[SampleCall]:
    """Return ``use(function, image, labels)`` for each usual type of labels."""

    def with_labels(function: Function, image: Any, dtype: str) -> Any:
        return sample_call(function, image, tiled(image, dtype))

    return [partial(with_labels, dtype=dtype) for dtype in LABEL_TYPES]


SIGMAS = each("sigma", 1, 9, 20, 1000)
DISCS = each("footprint", *map(disc, (1, 2, 3)))
