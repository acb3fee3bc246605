"""Makes pip's Gmsh a program that runs whether or not its environment is activated."""

import functools
import importlib
import importlib.util
import os
import shutil
import sys
import sysconfig


@functools.cache
def program() -> str | None:
    """The program to run as Gmsh, if there is none on the PATH but pip has installed one."""
    if "MESHWRIGHT_GMSH" in os.environ or shutil.which("gmsh") or not importlib.util.find_spec("gmsh"):
        return None
    folders = [sysconfig.get_path("scripts", sysconfig.get_preferred_scheme(key)) for key in ("prefix", "user")]
    return shutil.which("meshwright-gmsh", path=os.pathsep.join(folders))


def main() -> None:
    """Runs Gmsh with this process's arguments."""
    gmsh = importlib.import_module("gmsh")
    gmsh.initialize(sys.argv, run=True)
    gmsh.finalize()
