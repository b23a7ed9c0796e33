"""The engines. Each turns a subject, pairs and a claim into a `Measurement`."""

import numpy as np

# glibc hands large freed blocks back to the system, and our loops would then fault the same pages
# in again at every step. Freeing one untouched block of this size raises its threshold for that.
np.empty(30 << 20, dtype=np.uint8)
