"""What differs between the releases of scikit-image."""

import importlib
from typing import Any


def private(name: str) -> Any:
    """Return one of scikit-image's private modules."""
    return importlib.import_module(f"skimage.{name}")
