"""Adaptive equalization, accelerated. Any other name is `skimage.exposure`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
