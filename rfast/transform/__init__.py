"""scikit-image's resampling, accelerated. Any other name is `skimage.transform`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
