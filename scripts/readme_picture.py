#!/usr/bin/env python3
"""Remakes the README's picture: a drilled part as the exact boolean leaves it, and after improving."""

import argparse
import subprocess
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--output", type=Path, default=PROJECT / "docs/images/before-after.png")
    options = parser.parse_args()

    difference = ["difference", *(str(PROJECT / f"meshes/{name}.stl") for name in ("cube", "sphere", "rod"))]
    commands = [
        [*difference, "--exact", "-o", "before.vtu"],
        [*difference, "-o", "after.vtu"],
        ["quality", "before.vtu", "after.vtu", "--report", str(options.output.resolve())],
    ]
    options.output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for command in commands:
            subprocess.run([options.program.resolve(), *command, "--quiet"], cwd=scratch, check=True)
    print(f"wrote {options.output}")


if __name__ == "__main__":
    main()
