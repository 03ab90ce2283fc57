"""Product vectors: minima over them, those in a subspace, and conjugate pairs."""

from .bosonic import in_symmetric_subspace, of_bosons
from .equations import Equations
from .factors import Products, repeats
from .minimum import ProductMinimum, local_minima, minimize_product
from .pairs import conjugate_pairs, pair_equations, pairs_of
from .result import ProductVectors, count_of, summary, under_maps
from .subspace import in_subspace, product_vectors
from .tracking import MAX_PATHS
