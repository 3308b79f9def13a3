"""Compile the usual kernels, unless that has been done for today's code. Run it as a script."""

import subprocess
import sys

from coopris.kernels.runtime import jit, store
from coopris.solvers.running.warming import warm_up

DONE = f"{jit._EDITION}/tests"
OTHER_SURFACES = ["connected", "sparse", "star", "active"]
# Two processes compile at once, and these shares have few kernels in common.
SHARES = {
    "paper": [
        (method, surface, precision)
        for method in ("sca", "wmmse", "joint", "distributed", "ao")
        for surface in ("none", "bd")
        for precision in ("single", "double")
    ],
    "others": [("joint", surface, "single", True, False) for surface in OTHER_SURFACES],
}
SHARES["paper"].append(("joint", "none", "single", True, False, True))  # with listeners

if sys.argv[1:]:
    for arguments in SHARES[sys.argv[1]]:
        warm_up(*arguments)
elif store.read(DONE) is None:
    print("Compiling the kernels, once for all tests", flush=True)
    compilers = [subprocess.Popen([sys.executable, __file__, share]) for share in SHARES]
    if not any([compiler.wait() for compiler in compilers]):
        store.write(DONE, b"")
