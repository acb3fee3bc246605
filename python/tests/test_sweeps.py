import csv
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import dask
import meshwright as mw
import pytest
from distributed import Client, LocalCluster
from pytest import approx

BRICK = "width = 1; depth = 1; assert(width > 0); cube([width, depth, 1]);"


@pytest.mark.parametrize("pool", [nullcontext, ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_failed_job_is_a_row(pool):
    with pool() as executor, pytest.warns(mw.MeshWarning, match="width=-1 depth=.: failed"):
        table = mw.sweep(BRICK, {"width": [2, -1], "depth": [3, 5]}, executor, min_quality=0.6)
    assert [row.status for row in table] == ["done", "done", "failed", "failed"]
    assert [row.result.volume for row in table[:2]] == approx([6, 10])
    assert table.records()[1]["depth"] == 5 and "assert" in table.failed[0].error


def test_files_and_tables_are_written():
    table = mw.sweep(BRICK, [{"width": 0.5}, {"width": 2}], output="out/{width}.vtu")
    assert (mw.convert("out/0.5.vtu").volume, table[0].result) == (approx(0.5), None)
    table.write("all.csv")
    table.write("all.html")
    rows = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert [(row["parameter_width"], float(row["volume"])) for row in rows] == [("0.5", approx(0.5)), ("2", approx(2))]
    assert Path("all.html").read_text().count("data:image/png") == 2
    with pytest.raises(mw.Error, match="same file"):
        mw.sweep(BRICK, {"width": [1, 2]}, output="same.vtu")


def test_a_dask_sweep_outlives_a_killed_worker(folder):
    def build(width):
        """Job 3 kills its worker once, and job 0 every time."""
        if width == 0 or (width == 3 and not (folder / "killed").exists()):
            (folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return mw.run("width = 1; cube([width, 1, 1]);", {"width": width})

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        table = mw.sweep(build, {"width": range(1, 7)}, client)
        assert (folder / "killed").exists()
        assert [row.result.volume for row in table] == approx(range(1, 7))
        with pytest.warns(mw.MeshWarning, match="width=0: failed: KilledWorker"):
            assert mw.sweep(build, {"width": [0]}, client)[0].status == "failed"
        # Dask cannot close a cluster while it is starting a worker in place of a killed one.
        client.wait_for_workers(2, timeout=120)
        assert mw.sweep(build, {"width": [2]}, client)[0].result.volume == approx(2)


def test_a_batch_file_gives_the_same_table():
    job = "[[job]]\ncommand = 'convert'\ninput = ['meshes/cube.stl', 'none.stl']\noutput = 'out/{stem}.obj'\n"
    Path("jobs.toml").write_text(job)
    assert [(row.status, row.triangles) for row in mw.batch("jobs.toml", jobs=2)] == [("done", 12), ("failed", None)]
    assert mw.batch("jobs.toml", resume=True)[0].status == "skipped"
    with pytest.raises(mw.Error, match="none.toml"):
        mw.batch("none.toml")
