"""Errors and warnings, in the words of Python rather than of the command line."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """A failure, with what to do about it.

    Attributes:
        kind: `usage`, `input`, `output`, `no_valid_result` or `unmet`.
        place: The file, line or operand that it concerns, or the coordinates that the cause names, or None.
        cause: What went wrong.
        remedy: What to try.
    """

    def __init__(self, cause: str, remedy: str = "", place: str | None = None, kind: str = "no_valid_result") -> None:
        super().__init__(cause, remedy, place, kind)
        self.cause, self.remedy, self.kind = cause, remedy, kind
        self.message = f"{place}: {cause}" if place else cause
        point = re.search(r"\((-?[\d.e+-]+, ){2}-?[\d.e+-]+\)", cause)
        self.place = place or (point[0] if point else None)

    def __str__(self) -> str:
        return f"{self.message}\n  help: {self.remedy}" if self.remedy else self.message


class InputError(Error, ValueError):
    """An operand or the value of an option cannot be used."""


class KeywordError(Error, TypeError):
    """There is no such keyword."""


class StrictError(Error):
    """`strict=True` was not met. The files are written, and `result` holds the mesh, which is valid."""

    result: Result


class MeshWarning(UserWarning):
    """The result may differ from what was meant."""


def refused(cause: str, remedy: str, place: str | None = None) -> InputError:
    return InputError(cause, remedy, place, "input" if place else "usage")


_SWITCHES = "exact|trust-input|non-regular|strict|name-caps|tetrahedra|ascii|facets|lenient"
_VALUED = (
    "tolerance|overlap|sheet|chord|periodic|region|void|mark|patch|min-quality|max-deviation|size|grading|across|"
    "feature-angle|join|mesher-path|mesher|gmsh-path|order|min-dihedral|scale|units|msh-version|library|time-limit|"
    "threads|report"
)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_WORDS = r"auto|smaller|first|last|split|error|nested|gmsh|tetgen|[xyz]{1,3}|[xyz]m(?:in|ax)|(?:at|from):[^\s:]+"
_FLAG = re.compile(
    rf"(?<![\w/.-])--(?:(?P<switch>{_SWITCHES})|(?P<valued>{_VALUED}))(?![\w-]|\.\w)"
    rf"(?(valued)(?: <\S+>| (?:(?P<name>[^\s=]+)=)?"
    rf"(?:(?P<text>{_NUMBER}%|(?:{_WORDS})\b)|(?P<number>{_NUMBER})(?!,\S)))?)"
)


def _as_keyword(flag: re.Match[str]) -> str:
    keyword = (flag["switch"] or flag["valued"]).replace("-", "_")
    value = "True" if flag["switch"] else flag["number"] or (flag["text"] and f'"{flag["text"]}"')
    if flag["name"]:
        value = f'{{"{flag["name"]}": {value}}}'
    return f"{keyword}={value}" if value else keyword


def in_python_words(text: str) -> str:
    """A message with `min_quality=0.5` for `--min-quality 0.5`, and so on."""
    text = text.replace("`meshwright run --help`", "`help(meshwright.Options)`")
    return re.sub(r"`meshwright (\w+)`", r"`meshwright.\1`", _FLAG.sub(_as_keyword, text))


def translated(kind: str, place: str | None, cause: str, remedy: str) -> Error:
    """The exception for one of the library's failures."""
    classes: dict[str, type[Error]] = {"usage": InputError, "input": InputError, "unmet": StrictError}
    if place and place.startswith("--patch "):
        place = in_python_words(place)
    return classes.get(kind, Error)(in_python_words(cause), in_python_words(remedy), place, kind)


_is_silenced = ContextVar("is_silenced", default=False)


@contextmanager
def silenced() -> Iterator[None]:
    """Turns `warn` off on this thread alone, which the filters of `warnings` cannot do."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    if _is_silenced.get():
        return
    frame: FrameType = sys._getframe()
    level = 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python_words(message), MeshWarning, stacklevel=level)
