"""scikit-image's measurements, accelerated. Any other name is `skimage.measure`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
