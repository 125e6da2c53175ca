"""Sets of scalar types. ``dtype.type in SET`` holds in either byte order."""

import numpy as np

INTEGERS = frozenset(np.dtype(code).type for code in np.typecodes["AllInteger"])
FLOATS = frozenset({np.float32, np.float64})
COMPLEX = frozenset({np.complex64, np.complex128})
NUMBERS = INTEGERS | FLOATS  # the real types that SciPy writes
NUMBERS_AND_BOOL = NUMBERS | {np.bool_}  # and those that it reads
FLOATS_AND_COMPLEX = FLOATS | COMPLEX
NARROW_FLOATS = frozenset({np.float16, np.float32})
RARE_FLOATS = frozenset({np.float16, np.longdouble})
SHORT_INTEGERS = frozenset({np.uint8, np.int8, np.uint16, np.int16})
# Most images have one of these types, so some kernels are compiled for them as well as float64.
COMMON = frozenset({np.uint8, np.uint16, np.float32})
