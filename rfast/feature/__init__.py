"""scikit-image's features, accelerated. Any other name is `skimage.feature`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
