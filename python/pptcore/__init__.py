"""Find, classify and chart PPT states of two or more parties.

The names in ``__all__`` are the public interface; modules that begin with an underscore are not.
"""

from . import _support, bounds, states  # noqa: F401 (it must come before NumPy)
from ._classify import Classification, classify
from ._diagram import diagram
from ._face import face_dimension, is_extremal
from ._files import LoadedState, load, save
from ._products import (
    ProductMinimum,
    ProductVectors,
    conjugate_pairs,
    minimize_product,
    product_vectors,
)
from ._proofs import Certificate, prove, verify
from ._search import SearchBatch, SearchResult, polish, search, search_many
from ._separability import (
    BiseparableDecomposition,
    Decomposition,
    Robustness,
    Separability,
    Verdict,
    Witness,
    robustness,
    separability,
)
from ._splitting import (
    Component,
    hlvc_state,
    split_into_extremal,
    subtract_product,
    walk_to_extremal,
)
from ._state import (
    Bipartition,
    Bosons,
    Margin,
    ReducedState,
    bipartition,
    negativity,
    partial_transpose,
    reduced_state,
)
from ._support import (
    InputError,
    MissingExtraError,
    NoStateFound,
    NumericalWarning,
    StoreError,
    TooLargeError,
)
from ._survey import open_store, read_table, stored_states, survey
from ._tables import Sample, Survey, SurveyRow, format_table
from ._version import __version__

__all__ = [
    "Bipartition",
    "BiseparableDecomposition",
    "Bosons",
    "Certificate",
    "Classification",
    "Component",
    "Decomposition",
    "InputError",
    "LoadedState",
    "Margin",
    "MissingExtraError",
    "NoStateFound",
    "NumericalWarning",
    "ProductMinimum",
    "ProductVectors",
    "ReducedState",
    "Robustness",
    "Sample",
    "SearchBatch",
    "SearchResult",
    "Separability",
    "StoreError",
    "Survey",
    "SurveyRow",
    "TooLargeError",
    "Verdict",
    "Witness",
    "__version__",
    "bipartition",
    "bounds",
    "classify",
    "conjugate_pairs",
    "diagram",
    "face_dimension",
    "format_table",
    "hlvc_state",
    "is_extremal",
    "load",
    "minimize_product",
    "negativity",
    "open_store",
    "partial_transpose",
    "polish",
    "product_vectors",
    "prove",
    "read_table",
    "reduced_state",
    "robustness",
    "save",
    "search",
    "search_many",
    "separability",
    "split_into_extremal",
    "states",
    "stored_states",
    "subtract_product",
    "survey",
    "verify",
    "walk_to_extremal",
]


# Help and pickles name pptcore.search, whichever file defines it. A class must keep the name of its
# own module, in which `inspect.getsource` looks for it.
for _item in map(globals().get, __all__):
    if callable(_item) and not isinstance(_item, type):
        _item.__module__ = __name__
