"""Names for the array types used throughout."""

from typing import Any

from numpy.typing import NDArray

# NumPy's stubs widen the dtype in most arithmetic, so these name the intent without pinning it.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
Objects = NDArray[Any]
