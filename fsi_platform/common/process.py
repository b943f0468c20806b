"""Settings for a process that is ours alone: the command line, a worker, or a run under `fsi ui`."""

import atexit
import gc
import os


def tune_process() -> None:
    """Slow the garbage collector's pace, and keep OpenBLAS to one thread. Call this before importing NumPy."""
    # The libraries make millions of long-lived objects, and scanning them at the default pace costs a sixth of a run.
    gc.set_threshold(100_000, 20, 50)
    atexit.register(gc.freeze)  # Scanning them once more on the way out takes a second or two.
    # The matrices are small. More threads would only take a worker's core, and round otherwise than the workers do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
