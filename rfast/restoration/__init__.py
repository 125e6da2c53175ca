"""Denoisers and the rolling ball, accelerated. Other names are `skimage.restoration`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
