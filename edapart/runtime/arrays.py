"""Names for the array types that kernels are compiled for."""

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int32]  # vertices, nets, blocks, and offsets into pin lists
Weights = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]
