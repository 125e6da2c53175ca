"""Filled polygons, accelerated. Any other name is `skimage.draw`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
