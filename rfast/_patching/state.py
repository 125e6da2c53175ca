"""What all parts of a patch share."""

import threading
from typing import Any

lock = threading.RLock()
active: list[Any] = []  # the patches, innermost last
reports: list[Any] = []  # that are being recorded
has_workers = False  # whether the program's worker processes are patched too
