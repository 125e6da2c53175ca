from . import chunked as chunked
from . import design as design
from . import feature as feature
from . import filters as filters
from . import ndimage as ndimage
from ._design.azaria import gradient_masks as gradient_masks
from ._edges.crossings import fingerprint as fingerprint
from ._edges.crossings import zero_crossings as zero_crossings
from ._edges.detect import edge_points as edge_points
from ._edges.detect import edge_strength as edge_strength
from ._edges.detect import find_edges as find_edges
from ._edges.masks import mask_gradient as mask_gradient
from ._ellipses.adaptive import adaptive_smooth as adaptive_smooth
from ._ellipses.box_spline import box_spline_filter as box_spline_filter
from ._ellipses.filter import elliptical_filter as elliptical_filter
from ._ellipses.scales import box_spline_scales as box_spline_scales
from ._patching import patch as patch
from ._patching import unpatch as unpatch
from ._smoothing.choose_lambda import choose_lambda as choose_lambda
from ._smoothing.derivative import gaussian_derivative as gaussian_derivative
from ._smoothing.isotropic import isotropic_smooth as isotropic_smooth
from ._smoothing.masked import masked_gaussian as masked_gaussian
from ._smoothing.mexican_hat import mexican_hat as mexican_hat
from ._smoothing.r_filter import r_filter as r_filter
from ._smoothing.spline import smoothing_spline as smoothing_spline
from ._threads import limit_threads as limit_threads

__version__: str
