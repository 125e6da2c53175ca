"""What a Gaussian is, and the one place that chooses its kernel and its precision."""

import enum
import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import caches
from ..._arrays.arrays import FLOAT64, Array
from ..._compat import checks, originals
from ..separable import hermite
from ..separable.blocks import Rank, design_blocks
from ..separable.filters import LARGEST_SIGMA, Exponentials, Taps
from ..separable.separable import Step
from . import pyramid_matrices, van_vliet, weights

METHODS = ("auto", "fir", "pyramid", "recursive", "vyv", "vyv3", "vyv4", "vyv5")
MAX_RADIUS = 2**24
_FINITE = ("auto", "fir", "pyramid")
_NARROWEST_PYRAMID = 8  # sigma; below it the grid is too fine to gain, or to be accurate

_SINGLE = Rank(core=8, ends=3, blocks_per_radius=4, steepest=5, error=2e-3)
_DOUBLE = Rank(core=12, ends=6, blocks_per_radius=3, steepest=8, error=1e-6)
_FINEST = _DOUBLE._replace(blocks_per_radius=4)
_TAP_COSTS = {False: 1.45, True: 2.35}  # of a pair, in multiply-adds: in float32, and in float64
_SCIPY_RADIUS = 64  # up to here, SciPy's own bits cost about as much as block sums
_LONGEST_SINGLE_SUM = 2400  # pairs of samples; more of them gather too much rounding
_FARTHEST_SINGLE_TAP = 13  # in sigmas; beyond it float32 has no digits left


class Purpose(enum.IntEnum):
    """What becomes of a blur, and so how it must round."""

    VALUES = 0  # it is used as it is: flat regions stay exactly as they are
    DIFFERENCES = 1  # it is differenced: SciPy's rounding, where that costs nothing
    TIES = 2  # it is thinned or ranked, so that one bit can move a pixel: SciPy's rounding

    __hash__ = int.__hash__  # an enumeration's own is slow, and every call looks up its plan


class Gaussian(NamedTuple):
    """A Gaussian or one of its derivatives along one axis."""

    axis: int
    sigma: float  # in samples
    order: int = 0
    mode: str = "reflect"
    method: str = "auto"
    truncate: float = 4.0
    radius: int | None = None
    purpose: Purpose = Purpose.VALUES
    sigma_type: Any = float  # SciPy squares a float32 sigma in float32
    corrected: bool = False  # exact moments in place of SciPy's taps
    factor: float = 1.0
    cutoff: float = math.inf  # in sigmas; taps beyond it are left out, with no change to the others
    is_patched: bool = False  # a patch promises SciPy's rounding more often than a twin does

    @property
    def window(self) -> int:
        """The radius of SciPy's window."""
        if self.radius is not None:
            return self.radius
        radius = int(min(self.truncate * min(self.sigma, LARGEST_SIGMA), 1e18) + 0.5)
        return max(radius, 1) if self.corrected and self.order else radius

    @property
    def has_scipy_taps(self) -> bool:
        """Whether the kernel is SciPy's, which ends at `window`."""
        return self.method in ("auto", "fir") and not self.corrected

    @property
    def sampled_radius(self) -> int:
        """The radius over which the weights are normalised."""
        sigma = min(self.sigma, LARGEST_SIGMA)
        if self.has_scipy_taps:
            return min(self.window, max(int(100 * sigma) + 1, 1024))  # weights are 0 long before
        return math.ceil((5 + self.order / 2) * sigma) + bool(self.order)

    @property
    def last_tap(self) -> int:
        """The radius of the kernel, unless it is recursive."""
        if self.cutoff < self.truncate and self.has_scipy_taps:
            return min(self.sampled_radius, int(self.cutoff * self.sigma + 0.5))
        return self.sampled_radius

    @property
    def idle(self) -> bool:
        """Whether the axis is left as it is."""
        return self.sigma <= 1e-15 and not (self.corrected and self.order)

    @property
    def recursive(self) -> bool:
        """Whether the method comes to recursion. A narrow kernel has too few samples for it."""
        narrowest = 1 if self.method == "recursive" else van_vliet.SMALLEST_SIGMA
        return self.method not in _FINITE and self.sigma >= narrowest

    @property
    def coarse(self) -> bool:
        """Whether the method and the scale ask for a coarse grid."""
        return self.method == "pyramid" and self.sigma >= _NARROWEST_PYRAMID and self.order <= 2

    def halo(self, most: int) -> int:
        """Return how far a sample's influence goes, but at `most` this."""
        if self.idle:
            return 0
        if self.recursive:
            return min(max(_exponentials(self).halo(most), self.window), most)
        if self.coarse:
            return min(pyramid_matrices.halo(self.sigma, self.order), most)
        return min(self.last_tap, most)


def check_method(method: Any) -> str:
    """Return a valid `method`."""
    return checks.one_of(method, "method", METHODS)


def type_of(sigma: Any) -> Any:
    """Return the type in which SciPy would square a sigma."""
    return np.float32 if getattr(sigma, "dtype", None) == np.float32 else float


def _exponentials(g: Gaussian) -> Exponentials:
    sigma = min(g.sigma, LARGEST_SIGMA)
    if g.method == "recursive":
        return weights.recursive_gaussian(sigma, g.order).scaled(g.factor)
    poles = int(g.method[3:] or 3 + g.order)
    return van_vliet.vyv_filter(sigma, poles, g.order).scaled(g.factor)


def _half(g: Gaussian) -> Array:
    if g.corrected:
        return weights.corrected_taps(g.sigma, g.order, g.last_tap) * g.factor
    half = weights.sampled_taps(g.sigma_type(g.sigma), g.order, g.sampled_radius)
    return half[: g.last_tap + 1] * g.factor


def _taps(g: Gaussian, as_scipy: bool) -> Taps:
    if g.last_tap > MAX_RADIUS:
        raise checks.InvalidArgument(
            f"a FIR radius of {g.window} is past the limit of {MAX_RADIUS}; "
            "lower sigma, truncate or radius, or use method='auto' or 'recursive'"
        )
    half = _half(g)
    gain = g.factor if not g.order else 0.0 if g.corrected else half[0] + 2 * half[1:].sum()
    return Taps(half, (-1) ** g.order, None if as_scipy else gain)


def _hermite_window(g: Gaussian) -> hermite.HermiteWindow:
    sigma = g.sigma_type(min(g.sigma, LARGEST_SIGMA))
    sigma = math.sqrt(-0.5 / float(-0.5 / (sigma * sigma)))
    design = hermite.corrected_gaussian if g.corrected else hermite.sampled_gaussian
    return design(sigma, g.order, g.last_tap, g.factor)


@caches.plan
def choose(g: Gaussian, size: int, dtype: np.dtype[Any]) -> Step:
    """Return the step that computes `g` on lines of this size and float type.

    The values never count.
    """
    if g.order > 2 and g.method not in _FINITE:
        raise checks.InvalidArgument(
            f"order must be at most 2 for method={g.method!r}; use method='fir'"
        )
    if g.is_patched and g.purpose > Purpose.VALUES and originals.scipy_fuses():
        originals.fall_back("this build of SciPy rounds otherwise, and the last bit may decide")
    ties = g.is_patched or g.purpose == Purpose.TIES
    if g.recursive:
        return Step(g.axis, _exponentials(g), g.mode, ties)

    only_taps = g.method not in ("auto", "pyramid") or g.order > 2
    only_taps |= g.is_patched and g.purpose > Purpose.VALUES
    as_scipy = ties or (g.purpose == Purpose.DIFFERENCES and (dtype == FLOAT64 or only_taps))
    sigma = min(g.sigma, LARGEST_SIGMA)
    radius = g.last_tap
    doubles = as_scipy or dtype == FLOAT64 or radius > _FARTHEST_SINGLE_TAP * sigma + 2
    rank = _FINEST if as_scipy else _DOUBLE if doubles or radius > _LONGEST_SINGLE_SUM else _SINGLE
    if (
        only_taps
        or radius <= (_SCIPY_RADIUS if as_scipy else 8)
        or _TAP_COSTS[doubles] * radius <= rank.cost(sigma, radius)
    ):
        return Step(g.axis, _taps(g, as_scipy), g.mode, doubles)
    blocks = design_blocks(_hermite_window(g), lambda: _half(g), max(size, 1), g.mode, rank)
    return Step(g.axis, blocks, g.mode, rank is not _SINGLE)
