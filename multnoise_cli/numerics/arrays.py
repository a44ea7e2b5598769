"""Array types of the compiled kernels, which all take C-contiguous single precision."""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float32]
Complex = NDArray[np.complex64]
Index = NDArray[np.uint32]  # unsigned, so that numba emits no wrap-around check
