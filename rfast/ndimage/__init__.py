"""SciPy's windowed filters and zoom, accelerated. Any other name is `scipy.ndimage`'s own."""

from .._compat.mirrors import mirror as _mirror

__getattr__, __dir__ = _mirror(__name__)
