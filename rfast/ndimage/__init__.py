"""SciPy's Gaussian filters, accelerated. Any other name is `scipy.ndimage`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._gaussian import gaussian_filter as gaussian_filter
from ._gaussian import gaussian_filter1d as gaussian_filter1d
from ._gaussian import gaussian_gradient_magnitude as gaussian_gradient_magnitude
from ._gaussian import gaussian_laplace as gaussian_laplace

__getattr__, __dir__ = _fall_through(__name__, "scipy.ndimage")
