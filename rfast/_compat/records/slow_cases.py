"""The calls on which an original is quicker than its twin. The benchmark `awkward` finds them."""

import math
from collections.abc import Callable

import numpy as np

from .record import Arguments

Test = Callable[[Arguments], bool]
_SHORT = 8  # samples in a row; the kernels of regions and warps spend longer starting on it


def any_of(*tests: Test) -> Test:
    """Return the test that any of these holds."""
    return lambda a: any(test(a) for test in tests)


def signal(a: Arguments) -> bool:
    """Tell whether the image is one line, or a very few."""
    return 4 * max(a["image"].shape) > a["image"].size


def short_rows(a: Arguments) -> bool:
    """Tell whether the last axis is short."""
    return a["image"].shape[-1] < _SHORT


def short_runs(a: Arguments) -> bool:
    """Like `short_rows`, for a twin that passes over last axes of one sample."""
    return next((n for n in reversed(a["image"].shape) if n > 1), 1) < _SHORT


def noisy_integers(a: Arguments) -> bool:
    """Tell from a few rows whether most pixels differ from the one before."""
    image = a["image"]
    if image.dtype == bool or image.ndim < 2:
        return False
    rows = image[:: len(image) // 4 + 1, ..., :256]
    return 2 * np.count_nonzero(rows[..., 1:] != rows[..., :-1]) > rows.size


def few_integers(a: Arguments) -> bool:
    """Tell whether the many passes that round as SciPy's do would each have too little to do."""
    return a["image"].dtype.kind in "iu" and a["image"].size < 200**2


def narrow_plane(a: Arguments) -> bool:
    """Like `short_rows`, for a twin that takes a third axis for colours."""
    return a["image"].ndim == 2 and short_rows(a)


def one_label(a: Arguments) -> bool:
    """Tell whether a statistic is of one region, which NumPy finds with one comparison."""
    return np.isscalar(a["index"])


def picks_colours(a: Arguments) -> bool:
    """Tell whether a warp has little to do for each of its short rows."""
    return short_rows(a) and (a["order"] == 0 or a["image"].shape[-1] == 1)


def small_planes(a: Arguments) -> bool:
    """Tell whether a function that warps one plane at a time has many small ones."""
    shape = a["image"].shape
    least = 120**2 if a["order"] else 200**2
    return len(shape) > 2 and math.prod(shape[axis] for axis in a.get("axes", (0, 1))) < least


def turns_small_planes(a: Arguments) -> bool:
    """Like `small_planes`, for SciPy's rotation, which at order 0 may turn all planes at once."""
    image = a["image"]
    has_long_rows = image.shape[-1] >= 32 and bool({-1, image.ndim - 1} & {*a["axes"]})
    return (bool(a["order"]) or not has_long_rows) and small_planes(a)


def few_points(a: Arguments) -> bool:
    """Tell whether copying or searching the image would outlast its interpolation."""
    image = a["image"]
    is_long = image.dtype.kind in "iu" and image.itemsize == 8
    is_ready = image.flags.c_contiguous and image.dtype.isnative and not is_long
    if is_ready or (a["order"] > 1 and a["prefilter"]):
        return False
    return image.size > 8 * np.size(a["coordinates"][0])


def few_levels(a: Arguments) -> bool:
    """Tell whether the image's values are so few that some region's extreme is surely tied."""
    return a["image"].itemsize < 4


def looks_flat(a: Arguments) -> bool:
    """Tell from a few pixels whether the image may be flat, which an original sees at once."""
    sample = a["image"].flat[:: a["image"].size // 97 | 1]
    return bool((sample == sample[0]).all())


def looks_like_colours(a: Arguments) -> bool:
    """Tell whether the original will warn that the image may be RGB."""
    return a["image"].ndim > 2 and a["image"].shape[-1] in (3, 4)
