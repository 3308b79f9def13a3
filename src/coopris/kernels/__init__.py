"""The compiled hot path.

Kernels work on packed arrays (see ``layout``), write into buffers that the caller owns, and
release the GIL. In their docstrings Q counts stations, U users, L one station's users,
N antennas, M elements and B blocks of subcarriers. Users are sorted by station. ``worth`` is a
user's weight divided by ln 2, and ``rows`` holds the composite channels fᴴ.
"""
