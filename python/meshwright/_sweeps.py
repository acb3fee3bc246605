"""Many jobs in one call: sweeps on any executor, and batch files."""

from __future__ import annotations

import itertools
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from . import _native, _options
from ._commands import run
from ._errors import Error, MeshWarning, StrictError, in_python_words, refused, silenced
from ._options import Options, PathLike
from ._result import QUIETLY, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FILES = ("output", "report", "mark")


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


@dataclass
class Row:
    """One job. A figure is None where the job failed before it was known.

    `status` is `done`, `skipped` or `failed`, and `error` gives the cause of a failure. `result` is the mesh, if the
    sweep keeps it.
    """

    name: str
    parameters: dict[str, Any]
    status: str = "failed"
    error: str | None = None
    triangles: int | None = None
    regions: int | None = None
    volume: float | None = None
    region_volumes: dict[str, float] = field(default_factory=dict)
    area: float | None = None
    min_quality: float | None = None
    mean_quality: float | None = None
    tetrahedra: int | None = None
    least_dihedral_angle: float | None = None
    seconds: float | None = None
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    result: Result | None = field(default=None, repr=False)
    thumbnail: bytes | None = field(default=None, repr=False)

    def __getitem__(self, column: str) -> Any:
        """A column or a parameter by its name."""
        return getattr(self, column) if column in _COLUMNS else self.parameters[column]


_COLUMNS = [column.name for column in fields(Row)]


class Table(list[Row]):
    """A `Row` for each job, in the order of the grid."""

    @property
    def failed(self) -> list[Row]:
        """The rows of the jobs that failed."""
        return [row for row in self if row.status == "failed"]

    def records(self) -> list[dict[str, Any]]:
        """A flat dict for each row, with its parameters, as `pandas.DataFrame` takes them."""
        columns = [column for column in _COLUMNS if column not in ("parameters", "result", "thumbnail")]
        return [row.parameters | {column: row[column] for column in columns} for row in self]

    def write(self, path: PathLike) -> None:
        """Writes the table as .csv, as .json, or as an .html index with pictures."""
        digests = [
            record | {"parameters": _spelt(row.parameters), "region_volumes": [*row.region_volumes.items()]}
            for row, record in zip(self, self.records(), strict=True)
        ]
        kept = [{key: digest[key] for key in _COLUMNS if key in digest} for digest in digests]
        texts = [json.dumps(one | {"skipped": one["status"] == "skipped"}) for one in kept]
        _native.write_table([(text, row.files, row.thumbnail) for text, row in zip(texts, self, strict=True)], path)


def _spelt(parameters: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(name, str(value)) for name, value in parameters.items()]


def _row(name: str, parameters: dict[str, Any], digest: dict[str, Any]) -> Row:
    known = {column: digest[column] for column in _COLUMNS[2:] if column in digest}
    row = Row(name, parameters, **known)
    row.region_volumes = dict(row.region_volumes)
    row.warnings, row.error = [*map(in_python_words, row.warnings)], row.error and in_python_words(row.error)
    return row


def _cause(error: BaseException) -> str:
    return error.message if isinstance(error, Error) else f"{type(error).__name__}: {error}"


@dataclass
class _Job:
    """What travels to a worker."""

    scene: PathLike | Callable[..., Result]
    name: str
    parameters: dict[str, Any]
    options: dict[str, Any]
    keep: bool

    def files(self, *keywords: str) -> list[str]:
        return [str(path) for keyword in keywords for path in _options.paths(keyword, self.options.get(keyword))]

    def failed(self, error: BaseException) -> Row:
        return Row(self.name, self.parameters, error=_cause(error))

    def make(self) -> Result:
        for path in self.files(*_FILES):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        if not callable(self.scene):
            return run(self.scene, self.parameters, **self.options)
        result = self.scene(**self.parameters)
        for path in self.files("output", "report"):
            result.write(path)
        return result


def _do(job: _Job) -> Row:
    unmet = None
    try:
        with silenced():
            try:
                result = job.make()
            except StrictError as error:
                result, unmet = error.result, error.message
            digest, thumbnail = result._mesh.digest(QUIETLY)
    except Exception as error:
        return job.failed(error)
    row = _row(job.name, job.parameters, json.loads(digest) | {"error": unmet, "files": job.files("output", "report")})
    row.status, row.thumbnail, row.result = "failed" if unmet else "done", thumbnail, result if job.keep else None
    return row


def _grid(values: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    if not isinstance(values, Mapping):
        return [dict(point) for point in values]
    axes = [[axis] if isinstance(axis, str) or not isinstance(axis, Iterable) else axis for axis in values.values()]
    return [dict(zip(values, point, strict=True)) for point in itertools.product(*axes)]


def sweep(
    scene: PathLike | Callable[..., Result],
    values: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    executor: Executor | None = None,
    *,
    keep: bool | None = None,
    **options: Unpack[Options],
) -> Table:
    """Builds a scene for each point of a grid. A job that fails, or whose worker is lost, is a row like any other.

    Args:
        scene: A path or a text as for `run`, or a function that takes the parameters as keywords and gives a result.
            Workers on other machines need to reach a path, while a text or a function travels to them.
        values: A list of values for each name, of which the last varies fastest; or a list of dicts, one for each job.
        executor: Any `concurrent.futures` executor, or a Dask client. Without one the jobs run here, in turn.
        keep: Whether each row holds its result. By default it does unless there is an `output`.
        **options: As for `run`. `{name}` in `output`, `report` and `mark` stands for a parameter's value.
    """
    given = _options.checked(options, ("output", "report") if callable(scene) else Options.__annotations__)
    _options.words(given)
    jobs = []
    for point in _grid(values):
        spelt = _spelt(point) if callable(scene) else _options.definitions(point)
        files = {
            keyword: [os.path.abspath(_native.fill_path(str(path), spelt)) for path in _options.paths(keyword, paths)]
            for keyword, paths in given.items()
            if keyword in _FILES
        }
        name = " ".join(f"{name}={value}" for name, value in spelt)
        source = os.path.abspath(scene) if not callable(scene) and os.path.isfile(scene) else scene
        jobs.append(_Job(source, name, point, given | files, "output" not in given if keep is None else keep))
    written = [path for job in jobs for path in set(job.files("output", "report"))]
    if len(set(written)) < len(written):
        raise refused("two jobs would write the same file", "put each parameter in its name, as in out-{gap}.vtu")
    table = Table(map(_do, jobs) if executor is None else _farmed_out(jobs, executor))
    for row in table:
        for message in row.warnings + [f"failed: {row.error}"] * (row.error is not None):
            warnings.warn(f"{row.name}: {message}", MeshWarning, stacklevel=2)
    return table


def _farmed_out(jobs: list[_Job], executor: Any) -> list[Row]:
    if hasattr(executor, "get_executor"):
        # Dask would otherwise take a job that it has seen before as done.
        executor = executor.get_executor(pure=False)
    futures: list[Future[Row]] = []
    try:
        for job in jobs:
            try:
                futures.append(executor.submit(_do, job))
            except Exception as error:
                futures.append(Future())
                futures[-1].set_exception(error)
        return [_outcome(job, future) for job, future in zip(jobs, futures, strict=True)]
    finally:
        for future in futures:
            future.cancel()


def _outcome(job: _Job, future: Future[Row]) -> Row:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        return job.failed(error)


def batch(
    path: PathLike,
    *,
    jobs: int = 1,
    resume: bool = False,
    shard: tuple[int, int] | None = None,
    threads: int | None = None,
) -> Table:
    """Runs the jobs of a batch file, each in a worker process. Their warnings and errors are in the rows.

    Args:
        path: The TOML file.
        jobs: How many to run at once.
        resume: Skip those whose inputs, options and outputs are unchanged since they were last done.
        shard: `(i, n)` runs only the i-th of n shares, with i from 1.
        threads: How many threads they divide among them; all cores by default.
    """
    from .__main__ import LAUNCHER

    words = [f"--jobs={jobs}", *["--resume"] * resume]
    words += [f"--shard={shard[0]}/{shard[1]}"] if shard else []
    words += [f"--threads={threads}"] if threads is not None else []
    with tempfile.TemporaryDirectory(prefix="meshwright-") as folder:
        table = Path(folder, "table.json")
        command = [sys.executable, *LAUNCHER, "batch", "--quiet", f"--report={table}", *words, "--", os.fspath(path)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
        if not table.exists():
            cause, _, remedy = done.stderr.strip().removeprefix("error: ").partition("\n  help: ")
            raise refused(cause or f"the batch ended with code {done.returncode}", remedy)
        return Table(_row(job["name"], job["parameters"], job) for job in json.loads(table.read_bytes())["jobs"])
