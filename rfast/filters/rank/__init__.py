"""scikit-image's rank filters, accelerated. Any other name is `skimage.filters.rank`'s own."""

from ..._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
