"""Certificates as users hold them, and their check."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import dataclass, field
from decimal import ROUND_CEILING
from importlib.resources import files
from typing import Any

from .._state import as_input, as_state, dims_text
from .._support import Dims, InputError, as_file_name, atomic_write, html_fields, quote_path
from . import checker
from .exact import exact_input


@dataclass(frozen=True, eq=False)
class Certificate:
    """What `prove` has proved of a state, with the numbers from which `verify` derives it.

    "The matrix" in a claim is the Hermitian part of the given one, with its numbers taken exactly,
    divided by its trace. Distances are in the Frobenius norm.

    Attributes
    ----------
    claims
        The sentences that the checker derives in exact arithmetic.
    unproved
        What was tried and not proved, each with the reason.
    notes
        Whether the entries had to be rounded, and how the input was read where it could have been
        read otherwise.

    Examples
    --------
    >>> from pptcore import prove
    >>> certificate = prove([1, 0, 0, 1], (2, 2))
    >>> certificate.claims
    ('In 2x2: The matrix is entangled and not PPT, and so is every state within ...',)
    >>> certificate.unproved
    ('A PPT state of these ranks nearby: the matrix is not PPT.',)
    """

    claims: tuple[str, ...]
    unproved: tuple[str, ...]
    notes: tuple[str, ...]
    _json: str = field(repr=False, kw_only=True)
    _fingerprint: str = field(default="", repr=False, kw_only=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON, for `verify` or the standalone checker.

        Parameters
        ----------
        path
            The file to write. One that exists is replaced.

        Raises
        ------
        InputError
            If nothing was proved.
        """
        if not self.claims:
            raise InputError("nothing was proved, so there is no certificate to save")
        with atomic_write(path) as file:
            file.write(self._json.encode())

    def _repr_html_(self) -> str:
        fields = {"claims": " ".join(self.claims), "unproved": " ".join(self.unproved)}
        fields["fingerprint"] = self._fingerprint
        return html_fields("Certificate", {name: text for name, text in fields.items() if text})


def examined(
    certificate: Certificate | str | os.PathLike[str],
) -> tuple[checker.Facts, Any, list[str]]:
    """What it proves, its JSON, and a sentence on each field that is ignored."""
    name = "the certificate"
    try:
        if isinstance(certificate, Certificate):
            data = json.loads(certificate._json)
        else:
            name = quote_path(path := as_file_name(certificate))
            data = checker.read(path)
        facts, ignored = checker.examine(data)
    except checker.Rejected as error:
        raise InputError(f"{name} is rejected: {error}") from None
    return facts, data, [f"in {name}, the field {each} is ignored" for each in ignored]


def check_is_about(data: Any, own_dims: Dims, given: Any, dims: Dims | None) -> None:
    """The matrix of an `examined` certificate must be the given one, as `prove` would take it."""
    rho, matrix = checker.read_state(checker.Field(data)["state"], own_dims), as_input(given)
    if len(matrix.matrix) != rho.rows:
        raise InputError(f"it has {rho.rows} rows, and the state {len(matrix.matrix)}")
    if (dims := as_state(matrix, dims or own_dims).dims) != own_dims:
        raise InputError(f"it is in {dims_text(own_dims)}, and the state in {dims_text(dims)}")
    integers = exact_input(matrix)[0]
    if not (difference := integers / integers.trace() - rho).is_zero():
        distance = checker.two_digits(difference.norm(), ROUND_CEILING)
        raise InputError(f"at unit trace they differ by {distance} in the Frobenius norm")


def verify(certificate: Certificate | str | os.PathLike[str]) -> tuple[str, ...]:
    """Check a certificate in exact arithmetic, and return the claims that it proves.

    The claims are derived from the certificate's integers alone, by the lemmas in the manual's page
    on certificates. ``pptcore verify --script`` prints the checker, which needs only Python.

    Parameters
    ----------
    certificate
        A `Certificate`, or the path of a file that holds one.

    Returns
    -------
    tuple of str
        The claims, in words. There is at least one.

    Raises
    ------
    InputError
        If the file cannot be read, is malformed or too large to check, or if a hypothesis of a
        lemma fails. The message names the lemma and the field, where there is one.

    Warns
    -----
    UserWarning
        For each field that is ignored.

    References
    ----------
    Gurvits and Barnum (2002), for the ball of separable states.

    Horodecki, Horodecki and Horodecki (1996), for PPT states in 2x2 and 2x3.

    Examples
    --------
    >>> from pptcore import prove, states, verify
    >>> prove(states.werner(3, 0.25)).save("proof.json")
    >>> verify("proof.json")[0]
    'In 3x3: The matrix is a separable state.'
    """
    facts, _, remarks = examined(certificate)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return tuple(facts["claims"])


def checker_script() -> str:
    return files(__package__).joinpath("checker.py").read_text(encoding="utf-8")
