"""Conversions of colour, accelerated. Any other name is `skimage.color`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
