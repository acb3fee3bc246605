"""Errors, warnings, progress, threads and interruption."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import meshwright as mw
import pytest
from pytest import approx


def test_an_error_has_a_place_a_cause_and_a_remedy():
    with pytest.raises(mw.Error) as caught:
        mw.repair("--size 1.stl")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.place, error.cause) == ("input", "--size 1.stl", "no such file")
    assert error.remedy in str(error)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_quality": 7}, "min_quality=7 is out of range"),
        ({"tolerance": "fine"}, "'fine' for 'tolerance'"),
        ({"size": float("nan")}, "size NaN is out of range"),
        ({"exact": True}, "exact=True leaves improve nothing to do"),
        ({"exact": "yes"}, "True or False"),
        ({"min_qualty": 0.5}, "did you mean min_quality"),
        ({"void": (1, 2)}, r"give \(x, y, z\)"),
        ({"threads": 0}, "above 0"),
        ({"sheet": "lid"}, "no operand has that name"),
        ({"output": 3}, "not a path"),
    ],
)
def test_errors_name_keywords_and_not_flags(box, options, words):
    with pytest.raises(mw.Error, match=words) as caught:
        mw.improve(box(0, 1), **options)
    assert "--" not in str(caught.value)


def test_warnings_point_at_the_caller(box):
    with pytest.warns(mw.MeshWarning, match=r'scale=\{"a": 1000\}') as caught:
        result = mw.difference({"a": box(0, 0.002), "b": box(-1, 1)})
    assert caught[0].filename == __file__
    assert result.triangles.shape == (0, 3)


@pytest.mark.filterwarnings("ignore::meshwright.MeshWarning")
def test_strict_raises_with_the_result(box):
    with pytest.raises(mw.StrictError, match="strict=True: the worst quality") as caught:
        mw.repair(box(0, (1, 1, 100)), strict=True, output="rod.obj")
    assert caught.value.result.volume == approx(100) and Path("rod.obj").exists()


def test_progress_goes_to_a_callback_or_a_bar(box, capsys):
    told = []
    mw.union(box(0, 2), box(1, 3), progress=lambda task, share: told.append((task, threading.get_ident())))
    assert {"read", "boolean", "verify"} <= {task for task, _ in told}
    assert {thread for _, thread in told} == {threading.get_ident()}
    mw.union(box(0, 2), box(1, 3), progress=True)
    assert "boolean" in capsys.readouterr().err


def test_other_threads_run_meanwhile():
    """The job can only read its file if another thread gets the GIL to write it."""
    os.mkfifo("pipe.stl")
    threading.Thread(target=lambda: Path("pipe.stl").write_bytes(Path("meshes/cube.stl").read_bytes())).start()
    assert len(mw.convert("pipe.stl").triangles) == 12


def test_ctrl_c_stops_even_a_stage_that_is_stuck(box):
    os.mkfifo("stuck.stl")
    interrupted = threading.Event()

    def press_ctrl_c():
        with open("stuck.stl", "wb"):
            os.kill(os.getpid(), signal.SIGINT)
            interrupted.wait()

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mw.repair("stuck.stl", threads=1)
    assert mw.repair(box(0, 2), threads=1).volume == approx(8)
    interrupted.set()


def test_a_callback_that_raises_stops_the_job(box):
    def stop(task, share):
        if task == "improve":
            raise LookupError

    with pytest.raises(LookupError):
        mw.improve(box(0, 1), size=0.002, progress=stop, output="fine.ply")
    assert not Path("fine.ply").exists()


def test_the_time_limit_ends_a_stage_that_is_stuck():
    os.mkfifo("stuck.stl")
    with pytest.raises(mw.Error, match="time_limit passed"):
        mw.repair("stuck.stl", time_limit=0.05)


def test_a_forked_process_gets_threads_of_its_own(box):
    mw.union(box(0, 2), box(1, 3))
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert executor.submit(mw.union, box(0, 2), box(1, 3)).result().volume == approx(15)
