"""The tolerances, deviations and draws that twins of several packages share."""

import numpy as np

from .record import Call, Deviation, Strategies, Tolerance

MODES = "nearest", "reflect", "mirror", "wrap", "constant"
NUMPY_MODES = "reflect", "symmetric", "edge", "wrap", "constant"

BLURRED = Tolerance(2e-6, 2e-9)
ROUNDED = Tolerance(2e-6, 1e-13)
RATIO = Tolerance(2e-6, 2e-9, power=0)

PLANES = Strategies(ndims=(2,))
MASKS = Strategies(types=("?",), kinds=("blocks",))
ONE_SIGMA = Strategies({"sigma": (0.6, 1, 2.3, 7)})


def has_gaps(call: Call) -> bool:
    """Tell whether a call's image may have NaN or infinity."""
    return call.kind == "gaps" and call.dtype.kind == "f"


def has_ties(call: Call) -> bool:
    """Tell whether a call's image is drawn, so that its eigenvalues tie."""
    return call.kind in ("blocks", "dots", "offset") or call.dtype == bool


def is_in_place(call: Call) -> bool:
    """Tell whether a call writes to its image."""
    return call.options.get("output") is call.image


def reflects_too_far(call: Call) -> bool:
    """Tell whether SciPy reads out of bounds, as it does when it reflects a very short axis."""
    return call.options.get("mode", "reflect") == "reflect" and min(call.shape) < 5


def breaks_ranks(call: Call) -> bool:
    """Tell whether SciPy's medians and ranks go out of bounds."""
    output = call.options.get("output", call.options.get("out"))
    if call.ndim == 1 and output is not None:  # it ignores their type
        return getattr(output, "dtype", output) != call.dtype
    is_single = call.shape == (1,) and call.options.get("mode") == "mirror"
    return is_single or reflects_too_far(call)


def any_footprint(call: Call) -> np.ndarray:
    """Draw a footprint that may be too large for a sorting network."""
    if call.pick(True, False):
        return call.footprint()
    return call.flags([call.pick(3, 6, 9, 13) for _ in range(call.count)], call.pick(0.8, 1))


def polygon_of(call: Call) -> object:
    """Draw vertices, which may cross, repeat, lie on pixels or far outside the image."""
    vertices = call.rng.uniform(-0.3, 1.3, (call.pick(1, 2, 3, 4, 9, 40), 2)) * call.shape
    grain = call.pick(1e-9, 1, 1, 0.5, 0.1, 1 / 3)
    vertices = np.round(vertices / grain) * grain
    vertices[0] *= call.pick(1, 1, 1, 1e9)
    return call.pick(call.awkward(vertices), vertices.tolist(), vertices.astype("f4"))


RANKS = Strategies({"footprint": any_footprint}, served=0.35, is_unsafe=breaks_ranks)

FLAT = Deviation(
    "A flat float64 window",
    "Changes its last bit.",
    "Keeps its value. The detectors round as the original does.",
)
LAYOUT = Deviation(
    "A Fortran-ordered or transposed image",
    "Often returns C order.",
    "Blurs and ridge filters keep the image's order.",
)
BYTE_ORDER = Deviation(
    "A big-endian image",
    "Often raises an error.",
    "Gives the result.",
    error="Big-endian|byte order|Unsupported array type",
)
NONSENSE = Deviation(
    "A NaN or negative scale, or an unknown `method` in `corner_harris`",
    "Often accepts it.",
    "Raises an error.",
)
FAR_REFLECTION = Deviation(
    '`mode="reflect"` with a footprint far larger than the axis',
    "Reads the wrong samples.",
    "Gives the right result.",
)
GAPS_IN_SUMS = Deviation(
    "NaN, infinity or a huge value in `uniform_filter`, the thresholds and `structural_similarity`",
    "Spoils the rest of the line or image.",
    "Keeps it within its window.",
    has_gaps,
)
GAPS_IN_SPLINES = Deviation(
    "NaN under a spline above order 1",
    "Spreads it everywhere.",
    "Spreads it 10 to 40 samples, depending on the order and the type.",
    has_gaps,
)
GAPS_IN_HESSIANS = Deviation(
    "NaN under a Hessian, up to sigma 1",
    "Spreads it 140 sigma.",
    "Spreads it as far as the weights are above 0.",
    has_gaps,
)
GAPS_IN_MAXIMA = Deviation(
    "NaN in `frangi`, `meijering` and the blob finders",
    "Spoils the maximum of the whole image, or depends on the order of comparisons.",
    "Ignores it there.",
    has_gaps,
)
TIES = Deviation(
    "Eigenvalues that tie, in the ridge filters and the shape index",
    "Lets the last bit decide.",
    "May fall on [the other side](#ties).",
    has_ties,
)
OFFSET = Deviation(
    "`structural_similarity`, `threshold_niblack` and `threshold_sauvola` of flat windows, or of "
    "data with a large offset",
    "Loses the local variance in rounding.",
    "Gives the true value.",
    lambda call: (
        np.prod(call.options.get("window_size", 3)) == 1
        or (call.dtype == "f4" and call.kind == "offset")
    ),
)
LARGE_INTEGERS = Deviation(
    "64-bit integers above 2⁵³, at order 0 and in morphology",
    "Rounds them.",
    "Keeps them.",
    lambda call: call.dtype == "i8" and call.options.get("mode") in ("max", "ignore"),
)

FOR_POLYGONS = "A vertex is NaN, infinite or beyond 10¹³."
WITH_GAPS = "The image has NaN or infinity."
FOR_EXTREMES = (
    "There is a `structure`, or NaN under a box, or a `cval` or output type that does not suit the "
    "image."
)
FOR_RANKS = (
    "The image has many NaN, or `cval` or the output's type does not suit it. A 1-D window is "
    "long, since SciPy is quick there."
)
FOR_WARPS = (
    "The image is complex, or the result is boolean or may overflow. In some modes, a coordinate "
    "is NaN, infinite or beyond 2⁶³. `transform.warp` has order 2."
)
