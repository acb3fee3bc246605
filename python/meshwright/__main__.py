"""The `meshwright` command."""

import os
import signal
import sys

from . import _gmsh, _native

# Python would look for the package in the working directory first, where a user's own file may have its name.
LAUNCHER = ["-c", "import sys; sys.path[:] = filter(None, sys.path); from meshwright.__main__ import main; main()"]


def main() -> None:
    """Runs the program with this process's arguments, and exits with its code."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if program := _gmsh.program():
        os.environ.setdefault("MESHWRIGHT_GMSH", program)
    sys.exit(_native.main(["meshwright", *sys.argv[1:]], sys.executable, LAUNCHER))


if __name__ == "__main__":
    main()
