"""What the seeded scripts share: their options, running the program, and running cases side by side."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

SECONDS_PER_RUN = 60

Verdict = TypeVar("Verdict")


class Fault(Exception):
    """What a run did wrong."""


def option_parser(description: str | None, cases: int) -> argparse.ArgumentParser:
    repeat = "To repeat case N and keep its files: --first N --cases 1 --keep FOLDER"
    parser = argparse.ArgumentParser(description=description, epilog=repeat)
    parser.add_argument("--program", default="target/release/meshwright")
    parser.add_argument("--cases", type=int, default=cases)
    parser.add_argument("--first", type=int, default=0, help="the number, and seed, of the first case")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="copy the files of failed cases here")
    return parser


def verdicts(try_case: Callable[[argparse.Namespace, int], Verdict], options: argparse.Namespace) -> Iterator[Verdict]:
    """The verdict on each case, in order."""
    with ProcessPoolExecutor(options.jobs) as pool:
        yield from pool.map(partial(try_case, options), range(options.first, options.first + options.cases))


@contextmanager
def workspace(options: argparse.Namespace, seed: int, faults: list[str]) -> Iterator[Path]:
    """A folder for one case. It is kept, if that was asked for, when `faults` has any at the end."""
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch)
        if options.keep and (faults or options.cases == 1):
            shutil.copytree(scratch, options.keep / str(seed), dirs_exist_ok=True)


def call(words: list[str], allowed: tuple[int, ...] = (0,)) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=SECONDS_PER_RUN)
    except subprocess.TimeoutExpired:
        raise Fault(f"no answer in {SECONDS_PER_RUN} s") from None
    if done.returncode not in allowed:
        raise Fault(f"exit {done.returncode}: {' '.join(done.stderr.split())[:240]}")
    return done


def run(program: str, words: list[str], allowed: tuple[int, ...] = (0,)) -> subprocess.CompletedProcess[str]:
    """Runs meshwright on one thread, since the cases run side by side."""
    return call([program, *words, "--threads", "1"], allowed)


def checked_volume(program: str, path: Path) -> float:
    """The volume of a file, which has to be valid as it was written."""
    findings = json.loads(run(program, ["check", str(path), "--json"], (0, 1)).stdout)
    if not findings["valid"]:
        raise Fault(f"invalid {path.suffix}: {findings['fault_counts']}")
    return float(findings["whole"]["volume"])
