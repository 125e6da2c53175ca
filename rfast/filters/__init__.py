"""scikit-image's filters, accelerated. Any other name is `skimage.filters`' own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._gabor import gabor as gabor
from ._gaussian import difference_of_gaussians as difference_of_gaussians
from ._gaussian import gaussian as gaussian
from ._gaussian import threshold_local as threshold_local
from ._gaussian import unsharp_mask as unsharp_mask
from ._ridges import frangi as frangi
from ._ridges import hessian as hessian
from ._ridges import meijering as meijering
from ._ridges import sato as sato
from ._thresholds import threshold_niblack as threshold_niblack
from ._thresholds import threshold_sauvola as threshold_sauvola

__getattr__, __dir__ = _fall_through(__name__, "skimage.filters")
