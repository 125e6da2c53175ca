"""scikit-image's grey morphology, accelerated. Any other name is `skimage.morphology`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._grey import black_tophat as black_tophat
from ._grey import closing as closing
from ._grey import dilation as dilation
from ._grey import erosion as erosion
from ._grey import opening as opening
from ._grey import white_tophat as white_tophat

__getattr__, __dir__ = _fall_through(__name__, "skimage.morphology")
