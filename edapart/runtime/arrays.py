"""Names for the array types that kernels are compiled for."""

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int32]  # vertices, nets, blocks, and offsets into pin lists
Indices = NDArray[np.int64]  # the same as numpy's own functions give them, and keys of two ids
Weights = NDArray[np.int64]  # what is added up: weights, costs, loads and counts
Coordinates = NDArray[np.int64]  # positions and sizes on a chip's grid
DeviceSets = NDArray[np.int64]  # a bit for each device of a board
Integers = NDArray[np.int64]  # numbers of a file, and tables whose columns differ in meaning
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]
