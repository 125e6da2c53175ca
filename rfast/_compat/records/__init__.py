"""One record for each twin, under a full name such as ``"filters.gaussian"``.

The patch, the warm-up, the comparisons, the benchmarks and the manual all read these. They import
only NumPy, so a patch can weigh a call before it loads any twin.
"""

import functools
import importlib

from ..mirrors import WITH_TWINS
from .record import Record


@functools.cache
def of_package(package: str) -> dict[str, Record]:
    """Return the records of one mirrored package, by their functions' names."""
    module = importlib.import_module(f"{__name__}.{package.replace('.', '_')}")
    return {record.name: record for record in module.RECORDS}


def all_records() -> dict[str, Record]:
    """Return every record, by its full name."""
    records = (record for package in WITH_TWINS for record in of_package(package).values())
    return {record.key: record for record in sorted(records, key=lambda record: record.key)}
