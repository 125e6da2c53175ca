"""scikit-image's filters, accelerated. Any other name is `skimage.filters`' own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
