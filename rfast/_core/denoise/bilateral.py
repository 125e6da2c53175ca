"""scikit-image's bilateral filter, apart from what it learns from the whole image."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import arrays
from ..._arrays.arrays import Array
from ..._compat import checks
from .kernels.bilateral import Border, WeightTables, average_alike

_MODES = {"constant", "edge", "reflect", "symmetric", "wrap"}


class Bilateral(NamedTuple):
    """The checked arguments."""

    side: int
    sigma_color: Any
    sigma_spatial: Any
    bins: int
    mode: str
    cval: float

    @classmethod
    def of(
        cls, win_size: Any, sigma_color: Any, sigma_spatial: Any, bins: Any, mode: Any, cval: Any
    ) -> "Bilateral":
        """Check the arguments of `denoise_bilateral`."""
        sigma = checks.scale(sigma_spatial, "sigma_spatial", positive=True)
        side = max(5, 2 * math.ceil(3 * sigma) + 1) if win_size is None else win_size
        checks.real(sigma_color or 0, "sigma_color")
        return cls(
            checks.integer(side, "win_size", least=1, most=4095),
            sigma_color,
            sigma_spatial,
            checks.integer(bins, "bins", least=1, most=2**24),
            checks.one_of(mode, "mode", sorted(_MODES)),
            checks.real(cval, "cval") if mode == "constant" else 0.0,
        )

    @property
    def halo(self) -> int:
        """How far the window goes each way."""
        return (self.side - 1) // 2

    def _place_weights(self, dtype: np.dtype[Any]) -> Array:
        """The original reads its table with rows that are too short, which skews the Gaussian."""
        steps = np.arange(-self.side // 2, self.side // 2 + 1)
        table = np.exp(
            np.hypot(steps[:, None], steps) ** 2 / self.sigma_spatial**2 / -2, dtype=dtype
        )
        used = np.arange(2 * self.halo + 1)
        return table.ravel()[used[:, None] * self.side + used]

    def apply(self, values: Array, low: Any, high: Any, spread: Any) -> Array:
        """Filter floats whose channels come last. The range is that before they became floats."""
        dtype = values.dtype
        channels = values.shape[2]
        shift = min(low, 0)
        distances = np.linspace(0, high, self.bins, endpoint=False)
        colours = np.exp(distances**2 / (self.sigma_color or spread) ** 2 / -2, dtype=dtype)
        scale = dtype.type(self.bins // channels / float(high - shift))
        options: Any = {"mode": self.mode} | (
            {"constant_values": -1} if self.mode == "constant" else {}
        )
        rows, columns = (np.pad(np.arange(n), self.halo, **options) for n in values.shape[:2])
        values = arrays.as_c_contiguous(values - shift if shift else values, dtype).view()
        values.flags.writeable = False  # one kernel then serves all inputs
        border = Border(rows, columns, self.cval)
        result = np.empty(values.shape, dtype)
        tables = WeightTables(self._place_weights(dtype), colours, scale)
        work = values.size * self.side**2 // 2
        average_alike(
            values, border, tables, (0,) * channels, result, work=work, title="bilateral filter"
        )
        return np.add(result, shift, out=result) if shift else result
