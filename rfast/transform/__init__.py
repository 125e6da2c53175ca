"""scikit-image's resampling, accelerated. Any other name is `skimage.transform`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._pyramids import pyramid_expand as pyramid_expand
from ._pyramids import pyramid_gaussian as pyramid_gaussian
from ._pyramids import pyramid_laplacian as pyramid_laplacian
from ._pyramids import pyramid_reduce as pyramid_reduce
from ._resize import rescale as rescale
from ._resize import resize as resize

__getattr__, __dir__ = _fall_through(__name__, "skimage.transform")
