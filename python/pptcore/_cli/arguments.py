"""The commands and their options."""

from __future__ import annotations

import glob
import re
import sys
from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NoReturn

from .. import InputError, __version__
from .._native import VARIANT
from .._products import MAX_PATHS
from .._report import REPORT_FORMATS, ROW_SECONDS, STATE_SECONDS
from .._state import System, spelled_bosons
from .._support import MOST_DIGITS, Dims, Pair, Ranks, quote
from .._survey import DEFAULT_SAMPLES
from .._tables import FORMATS
from . import classifying, proofs, reproduction, searching, surveys, thresholds

_TIMES = "xX,\N{MULTIPLICATION SIGN}"
_SHELL_EXPANDS_WILDCARDS = sys.platform != "win32"
_PURPOSE = """\
Decide whether a quantum state is separable or entangled, with evidence,
and find, classify and chart PPT states."""
_EXAMPLES = """\
examples:
  pptcore search 3x3 4,4 -o state.npz              find a PPT entangled state
  pptcore classify state.npz                       is it separable or entangled?
  pptcore classify state.npz --evidence why.npz    keep the witness or decomposition
  pptcore classify ghz.txt --dims 2x2x2            three parties, with every cut
  pptcore classify ghz.txt --dims 2x2x2 --cut 1,3  parties 1 and 3 against party 2
  pptcore classify *.mat --format csv              one row for each state
  pptcore robustness state.npz                     how much noise does it survive?
  pptcore prove state.npz -o proof.json            a proof that a referee can check
  pptcore survey 3x3                               the paper's table for a system"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _integer(text: str) -> int:
    with suppress(ValueError):
        if abs(number := int(text)) < 10**MOST_DIGITS:
            return number
    raise ArgumentTypeError(f"expected an integer of up to {MOST_DIGITS} digits, not {quote(text)}")


def _limit(text: str) -> int:
    """No work reaches the largest count, so it can stand for any larger limit."""
    return int(min(Decimal(text), 10**MOST_DIGITS - 1)) if text.isdecimal() else _integer(text)


def _numbers(text: str, separators: str, expected: str) -> tuple[int, ...]:
    numbers = re.split(rf"\s*[{separators}]\s*", text.strip().strip("()[]").strip())
    if not all(re.fullmatch(r"-?[0-9]{1,9}", number) for number in numbers):
        raise ArgumentTypeError(f"expected {expected}, not {quote(text)}")
    return tuple(map(int, numbers))


def _dims(text: str) -> Dims:
    expected = "two integers or more, such as 3x4 or 2x2x2"
    if len(numbers := _numbers(text, _TIMES, expected)) < 2:
        raise ArgumentTypeError(f"expected {expected}, not {quote(text)}")
    return numbers


def _system(text: str) -> System:
    try:
        return spelled_bosons(text) or _dims(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def _parties(text: str) -> tuple[int, ...]:
    return _numbers(text, ",", "the numbers of parties, such as 1,3")


def _ranks(text: str) -> Ranks | int:
    numbers = _numbers(text, ",", "one integer for each cut or for all, such as 5,6 or 5")
    return numbers if len(numbers) > 1 else numbers[0]


def _rank_range(text: str) -> int | Pair:
    if text.isdecimal():
        return _integer(text)
    expected = "two integers, such as 5:9"
    if len(numbers := _numbers(text, ":", expected)) != 2:
        raise ArgumentTypeError(f"expected {expected}, not {quote(text)}")
    return numbers[0], numbers[1]


def _matches(name: str) -> list[str]:
    """On Windows, where no file has * or ? in its name, and brackets have no special meaning."""
    return sorted(glob.glob(name.replace("[", "[[]"))) if {"*", "?"} & set(name) else []


class _Files(Action):
    """A pattern that matches nothing stays as it is, and is then reported as a missing file."""

    def __call__(self, parser: object, options: Namespace, names: Any, flag: object = None) -> None:
        if not _SHELL_EXPANDS_WILDCARDS:
            names = [each for name in names for each in _matches(name) or [name]]
        setattr(options, self.dest, names)


def _search_options(add: Callable[..., object]) -> None:
    add("dims", type=_system, help="the system, such as 3x3, 2x2x2, bosons:4 or bosons:4:3")
    add("ranks", type=_ranks, help="of rho and each partial transpose, such as 4,4; or one for all")
    add("--seed", type=_integer, help="default: a fresh one, which is reported")
    add("-o", "--output", metavar="FILE", help="a .npz or .mat file; default: text on stdout")
    add("--count", type=_integer, metavar="K", help="find so many, as one stack in the file")
    add("--method", choices=("block", "paper"), default="block")
    add("--allow-lower", action="store_true", help="accept lower ranks, as the paper does")
    add("--extremal", action="store_true", help="retry until the state is extremal")
    add("--full-local-ranks", action="store_true", help="retry until all local ranks are full")
    add("--real", action="store_true", help="a real state")
    add("--symmetric", action="store_true", help="a real state with rho = rho^P")
    add("--start", metavar="FILE", help="a matrix to begin from")
    add("--max-attempts", type=_limit, metavar="K")
    add("--timeout", type=float, metavar="SECONDS")


def _reading_options(add: Callable[..., object]) -> None:
    add("--dims", type=_system, help="such as 2x4, 2x2x2 or bosons:4; default: the file's")
    add("--cut", type=_parties, metavar="1,3", help="these parties, from 1, against the rest")
    add("--keep", type=_parties, metavar="1,2", help="trace out all parties but these")
    add("--variable", metavar="NAME", help="which matrix of the file to read")


def _state_options(add: Callable[..., object], content: str) -> None:
    add("files", nargs="+", action=_Files, metavar="FILE", help=f"{content}; - is standard input")
    _reading_options(add)
    add("--seed", type=_integer, default=0)


def _classify_options(add: Callable[..., object]) -> None:
    _state_options(add, "a matrix, a ket or a stack")
    add("--format", choices=REPORT_FORMATS, default="table")
    add("--tol", type=float, help="the error of each entry; default: what the file shows")
    add("--evidence", metavar="FILE", help="save the witness or decomposition, as .npz or .mat")
    add("--polish", action="store_true", help="classify the nearest state of the apparent ranks")
    add("--ranks", type=_ranks, metavar="M,N", help="the ranks to polish to")
    add("-o", "--output", metavar="FILE", help="save the polished state")
    limit = f"for the whole command; default: {STATE_SECONDS:g} for each state"
    add("--timeout", type=float, metavar="SECONDS", help=limit)
    add("--max-paths", type=_limit, default=MAX_PATHS, metavar="K", help=f"per count ({MAX_PATHS})")
    add("--genuine", action="store_true", help="decide: biseparable or genuinely entangled?")
    add("--extension", action="store_true", help="spend more work on a small, undecided state")


def _robustness_options(add: Callable[..., object]) -> None:
    _state_options(add, "a matrix or a ket, or its two parts")
    add("--format", choices=("table", "json"), default="table")
    add("--genuine", action="store_true", help="the threshold of genuine entanglement")
    add("--precision", type=float, default=1e-4, help="the width to stop at (0.0001)")
    add("--timeout", type=float, default=30.0, metavar="SECONDS", help="then it is wider (30)")
    add("--evidence", metavar="FILE", help="save the witness and decomposition, as .npz or .mat")
    add("--prove", metavar="FILE", help="write a certificate of both ends")


def _prove_options(add: Callable[..., object]) -> None:
    _state_options(add, "a matrix or a ket, or its two parts, or a survey's store")
    add(
        "-o",
        "--output",
        metavar="PATH",
        required=True,
        help="the certificate; for a store, a folder",
    )
    add("--genuine", action="store_true", help="prove it biseparable or genuinely entangled")
    limit = f"for each state ({ROW_SECONDS:g})"
    add("--timeout", type=float, default=ROW_SECONDS, metavar="SECONDS", help=limit)


def _verify_options(add: Callable[..., object]) -> None:
    add("files", nargs="*", action=_Files, metavar="CERTIFICATE")
    add("--script", action="store_true", help="print the checker, which needs only Python")
    add("--format", choices=("table", "json"), default="table")
    add("--state", metavar="FILE", help="check too that each is about the matrix in this file")
    _reading_options(add)


def _table_output(add: Callable[..., object]) -> None:
    add("--format", choices=FORMATS, help="default: by the suffix of --output, else table")
    add("-o", "--output", metavar="FILE", help="default: stdout")


def _survey_options(add: Callable[..., object]) -> None:
    add("dims", type=_system, help="the system, such as 4x4, 2x2x2 or bosons:4")
    add("--seed", type=_integer, help="default: the store's, or a fresh one")
    add("--samples", type=_integer, metavar="K", help=f"starts per rank pair ({DEFAULT_SAMPLES})")
    add("--m", type=_rank_range, metavar="LO:HI", help="ranks of rho")
    add("--n", type=_rank_range, metavar="LO:HI", help="ranks of each partial transpose")
    add("--store", metavar="FILE", help="keep every state here, and resume from it")
    add("--jobs", type=_integer, metavar="J", help="cores to use; default: all")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _table_output(add)


def _table_options(add: Callable[..., object]) -> None:
    add("file", help="a store, or a survey's CSV or JSON")
    _table_output(add)


def _fetch_options(add: Callable[..., object]) -> None:
    add("store")
    add("row", type=_integer, help="as 'pptcore table STORE' numbers them")
    add("--sample", type=_integer, default=1, metavar="J", help="which of the row's states (1)")
    add("-o", "--output", metavar="FILE", help="a .npz or .mat file; default: text on stdout")


def _diagram_options(add: Callable[..., object]) -> None:
    add("file", help="a store, or a survey's CSV or JSON")
    add("-o", "--output", metavar="FILE", required=True, help="a .png, .svg or .pdf file")


def _reproduce_options(add: Callable[..., object]) -> None:
    add("systems", type=_dims, nargs="*", metavar="DIMS", help="default: all of the paper's")
    add("--seed", type=_integer, help="default: a fresh one, which is reported")
    add("--jobs", type=_integer, metavar="J", help="cores to use; default: all")
    add("--prove", metavar="FOLDER", help="also prove the rows, and keep the certificates here")


_Command = tuple[str, str, Callable[[Callable[..., object]], None], Callable[[Namespace], int]]
_COMMANDS: tuple[_Command, ...] = (
    ("search", "find a PPT state of given ranks", _search_options, searching.search_command),
    (
        "classify",
        "decide separability, and classify, for states in files",
        _classify_options,
        classifying.classify_command,
    ),
    (
        "robustness",
        "bracket how much white noise a state's entanglement survives",
        _robustness_options,
        thresholds.robustness_command,
    ),
    ("prove", "write a certificate of what can be proved", _prove_options, proofs.prove_command),
    ("verify", "check certificates in exact arithmetic", _verify_options, proofs.verify_command),
    ("survey", "tabulate the states of a system", _survey_options, surveys.survey_command),
    ("table", "print a saved survey", _table_options, surveys.table_command),
    ("fetch", "take a state out of a store", _fetch_options, surveys.fetch_command),
    ("diagram", "chart a saved survey", _diagram_options, surveys.diagram_command),
    ("reproduce", "compare with the paper", _reproduce_options, reproduction.reproduce_command),
)


def parser() -> ArgumentParser:
    top = _Parser(
        prog="pptcore",
        description=_PURPOSE,
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"pptcore {__version__} ({VARIANT})")
    commands = top.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose, add_options, run in _COMMANDS:
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        add_options(command.add_argument)
        command.set_defaults(run=run)
    return top
