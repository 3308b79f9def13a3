"""The one import of netCDF4."""

import os

# File locks fail on many network file systems, and atomic writes make them needless.
# HDF5 reads this variable when it is loaded.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

from netCDF4 import Dataset

__all__ = ["Dataset"]
