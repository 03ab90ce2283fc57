"""From what a user passes to a checked state: validation, errors, tolerances, spectra, filters."""

from .admission import as_state
from .bosonic_cones import bosonic_cones
from .bosonic_state import BosonicState, state_of
from .bosons import Bosons, on_all_bosons, one_and_rest, spelled_bosons, symmetric_products
from .cones import Cone, Cones, Parties, cut_name, cuts, transposed, transposed_sides
from .dicke import Embedding, split, symmetric_size
from .dims import product_parameters, segre_degree
from .exact import MAX_EXACT_SIZE, ExactEntries, ExactValues, as_integers, unknown_values
from .filters import (
    FilteredState,
    identities,
    mildly_balanced,
    on_supports,
    unfiltered,
    with_flat_marginal,
)
from .given import InputMatrix, as_columns, as_input, as_matrix, as_matrix_of_system, is_vector
from .labels import (
    LOCAL_BASES,
    Basis,
    names_a_vector,
    party_symbols,
    product_basis,
    read_labels,
    reordered,
)
from .linalg import (
    dagger,
    eigenvalues,
    eigh,
    gaussian,
    kron,
    kron_rows,
    locally_applied,
    locally_mapped,
    marginals,
    realigned,
    scaled_hermitian,
    singular_values,
    spectral_norm,
    svd,
    swap_sides,
    transpose_b,
    unfolded,
    unit_rows,
    unpacked,
)
from .parties import (
    Bipartition,
    ReducedState,
    bipartition,
    negativity,
    partial_transpose,
    reduced,
    reduced_state,
    regrouped,
    rows_by_side,
    with_parties,
)
from .precision import Precision, of_parts, precision_of_decimals, printed_precision
from .skew import balancing_filter, unskewed, unskewed_ppt, widely_spread
from .spectrum import Spectrum
from .state import State, tol_option
from .systems import (
    System,
    as_dims,
    as_ranks,
    as_system,
    as_two_dims,
    cone_sizes,
    cones_of,
    dims_text,
    face_bound,
    is_two_parties,
    local_dims,
    matrix_dims,
    size_of,
    transposed_names,
    unconstrained_dimension,
    under_cone,
)
from .tolerances import (
    BALL_MARGIN,
    CONVERGED,
    ENDGAME_ERROR,
    ENTRY_ROUNDING,
    EPSILON,
    EXACT_KERNEL,
    FACE_ZERO,
    INDEPENDENT,
    LEAST_LOCAL_EIGENVALUE,
    MATRIX_NOISE,
    MAX_FACE_ZERO,
    MAX_NOISE,
    NEAR_ROOT,
    NEARLY_REBUILT,
    NEGLIGIBLE_WEIGHT,
    NUMERICAL_GAP,
    REBUILT,
    RESOLUTION,
    ROOT_RESOLUTION,
    ROUNDING,
    SAME_MINIMUM,
    SAME_POINT,
    SEARCH_NONZERO,
    SEARCH_ZERO,
    SINGULAR_ERROR,
    SPAN_CONDITION,
    SPAN_ZERO,
    ZERO,
    Margin,
    count_nonzero,
    least_regular,
    margin,
    path_residual,
    residual_margin,
    residual_noise,
    residual_zero,
    worst_margin,
)
from .validation import (
    as_count,
    as_limit,
    as_parties,
    as_seconds,
    as_seed,
    as_tolerance,
    shown,
)
