"""SciPy's windowed filters and zoom, accelerated. Any other name is `scipy.ndimage`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._extremes import grey_dilation as grey_dilation
from ._extremes import grey_erosion as grey_erosion
from ._extremes import maximum_filter as maximum_filter
from ._extremes import maximum_filter1d as maximum_filter1d
from ._extremes import minimum_filter as minimum_filter
from ._extremes import minimum_filter1d as minimum_filter1d
from ._gaussian import gaussian_filter as gaussian_filter
from ._gaussian import gaussian_filter1d as gaussian_filter1d
from ._gaussian import gaussian_gradient_magnitude as gaussian_gradient_magnitude
from ._gaussian import gaussian_laplace as gaussian_laplace
from ._means import uniform_filter as uniform_filter
from ._means import uniform_filter1d as uniform_filter1d
from ._splines import spline_filter as spline_filter
from ._splines import spline_filter1d as spline_filter1d
from ._splines import zoom as zoom

__getattr__, __dir__ = _fall_through(__name__, "scipy.ndimage")
