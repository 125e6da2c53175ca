"""The records of the twins of `skimage.exposure`."""

from . import common
from .record import Cost, Record

RECORDS = [
    Record(
        "exposure.equalize_adapthist",
        lambda f, image: f(image if image.dtype.kind != "f" else image / 255),
        Cost(80, 5),
        tolerance=common.ROUNDED,
        fallback=common.WITH_GAPS,
    ),
]
