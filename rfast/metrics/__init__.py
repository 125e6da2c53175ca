"""scikit-image's structural similarity, accelerated. Any other name is `skimage.metrics`' own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._similarity import structural_similarity as structural_similarity

__getattr__, __dir__ = _fall_through(__name__, "skimage.metrics")
