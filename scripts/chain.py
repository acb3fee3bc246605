"""Runs 100 booleans in a row, each saved and read back, and compares the end with the same model made in one run."""

import argparse
import math
import random
import sys
import tempfile
from pathlib import Path

from solids import Solid, ball, box, rod
from trials import checked_volume, run


def tool(dice: random.Random) -> Solid:
    """A brick on a grid, which shares planes with the others, or a turned rod or ball."""
    x, y, z = dice.randrange(10), dice.randrange(10), dice.randrange(1, 4)
    if dice.random() < 0.5:
        return box((x, y, z), (x + dice.randint(1, 2), y + dice.randint(1, 2), z + dice.randint(1, 2)))
    solid = ball(0.9, 2) if dice.random() < 0.5 else rod(0.5, -1.5, 1.5, 12)
    return solid.turned(dice.uniform(0, 360), (dice.gauss(0, 1), dice.gauss(0, 1), 1)).moved((x, y, z))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="target/release/meshwright")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--modes", nargs="+", choices=("exact", "default"), default=("exact", "default"))
    options = parser.parse_args()
    dice, failed = random.Random(options.seed), False
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # Everything is tilted, so that shared planes are shared only to rounding.
        box((0, 0, 0), (10, 10, 3)).turned(17).write_obj(folder / "0.obj")
        commands, scene = [dice.choice(("union", "difference")) for _ in range(options.steps)], 'import("0.obj");'
        for step, command in enumerate(commands, 1):
            tool(dice).turned(17).write_obj(folder / f"{step}.obj")
            scene = f'{command}() {{ {scene} import("{step}.obj"); }}'
        (folder / "all.scad").write_text(scene)
        run(options.program, ["run", str(folder / "all.scad"), "--exact", "-o", str(folder / "all.obj")])
        expected = checked_volume(options.program, folder / "all.obj")
        print(f"in one run: volume {expected:.9g}")
        for mode in options.modes:
            for suffix, exact_share in ((".obj", 1e-9), (".stl", 1e-5)):
                last, flags = folder / "0.obj", ["--exact"] if mode == "exact" else []
                for step, command in enumerate(commands, 1):
                    result = folder / f"after{step % 2}{suffix}"
                    run(options.program, [command, str(last), str(folder / f"{step}.obj"), *flags, "-o", str(result)])
                    last = result
                volume = checked_volume(options.program, last)
                failed |= not math.isclose(volume, expected, rel_tol=exact_share if flags else 5e-3)
                print(f"{mode} through {suffix}: valid, volume off by {volume / expected - 1:.1e}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
