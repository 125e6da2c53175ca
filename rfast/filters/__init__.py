"""scikit-image's filters, accelerated. Any other name is `skimage.filters`' own."""

from .._fallthrough import fall_through as _fall_through
from ._gaussian import gaussian as gaussian

__getattr__, __dir__ = _fall_through(globals(), "skimage.filters")
