"""Even and odd 1-D filters, in the two forms that the kernels run.

Weights are for correlation: the output at i is the sum of ``w[k] * x[i + k]``.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
_SHORT = 1024  # taps; so few are not folded, which would change their rounding
LARGEST_SIGMA = 1e13  # wider filters give the same result on any line that fits in memory


def period_of(size: int, mode: str) -> int:
    """Return the period of a line's extension, or 0 if that levels off instead."""
    return {"wrap": size, "reflect": 2 * size, "mirror": max(2 * size - 2, 1)}.get(mode, 0)


@dataclass(frozen=True, eq=False)
class Taps:
    """A finite filter: ``w[k] = half[k]`` and ``w[-k] = parity * half[k]``."""

    half: Array
    parity: int = 1
    gain: float | None = 1.0  # the response to a constant; None sums as SciPy does

    def folded(self, size: int, mode: str) -> Array:
        """Return a `half` not much longer than a line of `size` samples, with the same effect."""
        if len(self.half) <= max(size, _SHORT) + 1:
            return self.half
        if not (period := period_of(size, mode)):
            return np.append(self.half[:size], self.half[size:].sum())
        ahead = np.append(self.half, np.zeros(-len(self.half) % period)).reshape(-1, period).sum(0)
        half = (ahead + self.parity * np.roll(ahead[::-1], 1))[: period // 2 + 1]
        half[0] -= self.parity * self.half[0]
        if period % 2 == 0:
            half[-1] /= 2  # both ends of the window fall on the same sample
        return half


@dataclass(frozen=True, eq=False)
class Exponentials:
    """An infinite filter: ``w[k] = Re sum(amplitudes * exp(-rates * k))`` for k > 0.

    ``w[-k] = parity * w[k]``, and ``w[0]`` brings the sum of all weights to
    `gain`. A conjugate pair of poles is one term.
    """

    amplitudes: Array
    rates: Array
    parity: int = 1
    gain: float = 1.0

    def moment(self, power: int) -> float:
        """Return the sum of ``k**power * w[k]`` over k > 0, for a power up to 2."""
        z = np.exp(-self.rates)
        gap = -np.expm1(-self.rates)
        sums = (z / gap, z / gap**2, z * (1 + z) / gap**3)[power]
        return float((self.amplitudes * sums).real.sum())

    def weights(self, offsets: ArrayLike) -> Array:
        """Return w at integer offsets."""
        k = np.asarray(offsets)
        w = (self.amplitudes * np.exp(-self.rates * np.abs(k)[..., None])).real.sum(-1)
        centre = self.gain - (1 + self.parity) * self.moment(0)
        return np.where(k == 0, centre, np.where(k < 0, self.parity * w, w))

    def halo(self, most: int) -> int:
        """Return the offset past which a millionth of the weight lies, but at `most` this."""
        bound = 25 / self.rates.real.min()
        if bound > 16 * most:
            return most
        step = int(bound // 4096) + 1
        tail = np.abs(self.weights(np.arange(step, bound + step, step)))[::-1].cumsum()[::-1]
        return min(step * (1 + int(np.count_nonzero(tail > 2e-6 * tail[0]))), most)

    def scaled(self, factor: float) -> "Exponentials":
        """Multiply the weights."""
        return replace(self, amplitudes=self.amplitudes * factor, gain=self.gain * factor)

    def differenced(self, order: int) -> "Exponentials":
        """Follow a sum of two-sided exponentials by the central difference of an order up to 2."""
        if order == 0:
            return self
        factor = np.sinh(self.rates) if order == 1 else 4 * np.sinh(self.rates / 2) ** 2
        return Exponentials(self.amplitudes * factor, self.rates, (-1) ** order, 0.0)

    def sections(self) -> tuple[Array, Array, Array, Array]:
        """Return the damping, pull, level weight and slope weight of each term's recursion.

        With ``slope = damping * slope + x - level`` and ``level += pull * slope``,
        the weighted level and slope sum to the term's one-sided response.
        """
        z = np.exp(-self.rates)
        gap = -np.expm1(-self.rates)
        a = self.amplitudes
        return np.abs(z) ** 2, np.abs(gap) ** 2, (a / gap).real, (a * z.conj()).real


def rate_of(root: ArrayLike) -> Array:
    """Return the s with Re s > 0 at which ``2 - z - 1/z = root``, for ``z = exp(-s)``."""
    rate = 2 * np.arcsinh(np.sqrt(-np.asarray(root, complex)) / 2)
    return np.where(rate.real < 0, -rate, rate)


def residues(roots: Array) -> Array:
    """Return the r for which ``1 / prod(1 - D / roots)`` is ``sum(r / (1 - D / roots))``."""
    return 1 / ((roots - roots[:, None]) / roots + np.eye(len(roots))).prod(axis=1)


def all_pole_amplitudes(roots: Array) -> Array:
    """Return the a for which that filter is ``sum(a * z**abs(k))``, if ``D = 2 - z - 1/z``."""
    return -roots * residues(roots) / (2 * np.sinh(rate_of(roots)))


def partial_fractions(roots: Array, numerators: ArrayLike = 1.0) -> Exponentials:
    """Expand ``N(D) / prod(1 - D / roots)``: Unser's second theorem.

    `roots` are distinct, and real or in conjugate pairs. `numerators` holds N
    at each root, and N(0) = 1.
    """
    roots = np.asarray(roots, complex)
    amplitudes = all_pole_amplitudes(roots) * numerators * (1 + (roots.imag > 0))
    return Exponentials(amplitudes[roots.imag >= 0], rate_of(roots[roots.imag >= 0]))


def border_matrices(damping: Array, pull: Array, size: int, mode: str) -> tuple[Array, Array]:
    """Return what turns sums from a line's near and far ends into a sweep's starting state.

    A sum is the state after running into that end from rest. A periodic
    extension repeats them in a geometric series of the step matrix A.
    """
    # Powers are kept as A**n - I, which stays accurate where A is close to I.
    step = np.array([[-pull, pull * damping], [-np.ones_like(pull), damping - 1]]).transpose(
        2, 0, 1
    )
    power = np.zeros_like(step)
    for bit in f"{max(size - (mode == 'mirror'), 1):b}":
        power = 2 * power + power @ power
        if bit == "1":
            power = power + step + power @ step
    if mode == "wrap":
        return np.zeros_like(power), np.linalg.inv(-power)
    near = np.linalg.inv(-2 * power - power @ power)
    return near, near + near @ power
