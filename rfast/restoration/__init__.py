"""scikit-image's rolling ball, accelerated. Any other name is `skimage.restoration`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._rolling_ball import rolling_ball as rolling_ball

__getattr__, __dir__ = _fall_through(__name__, "skimage.restoration")
