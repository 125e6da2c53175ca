"""Relabelling, accelerated. Any other name is `skimage.util`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
