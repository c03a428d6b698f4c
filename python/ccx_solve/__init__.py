"""The command `ccx-solve`, from the wheel's library. It is apart from `ccx`, so that it need not import NumPy."""

import ctypes
import os
import signal
import sys
from pathlib import Path


def main() -> int:
    folder = Path(__file__).parent.parent / "ccx" / "_native"
    library = ctypes.CDLL(str(next(path for path in folder.iterdir() if path.suffix in (".so", ".dylib", ".dll"))))
    library.ccx_wheel_command.restype = ctypes.c_uint8
    # The command has its own handler.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    words = (ctypes.c_char_p * len(sys.argv))(*map(os.fsencode, sys.argv))
    return int(library.ccx_wheel_command(ctypes.c_size_t(len(words)), words))
