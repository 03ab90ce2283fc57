"""NumPy versions of the rank search, the fit and two witnesses, for any number of parties, and of the search for bosons.

They show the methods and serve as benchmark baselines. Parties count from 0, in the order of np.kron.
"""
import itertools
import math
from functools import reduce

import numpy as np
import scipy.sparse


def transposed_sets(parties):
    """One side of each cut, the smaller one: (), (0,), (1,), ..., (0, 1), (0, 2), ..."""
    sets = [s for size in range(parties // 2 + 1) for s in itertools.combinations(range(parties), size)]
    return [s for s in sets if 2 * len(s) < parties or 0 in s]


def transpose(x, dims, subset):
    k = len(dims)
    rows = [i + k * (i in subset) for i in range(k)]
    return x.reshape(*dims, *dims).transpose(*rows, *[(i + k) % (2 * k) for i in rows]).reshape(x.shape)


def gauss(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def normalized(rho):
    rho = rho + rho.conj().T
    return rho / np.trace(rho).real


def conjugate_gradient(apply, b, reduction, steps):
    x, r, p = np.zeros_like(b), b, b
    norm = np.vdot(r, r).real
    target = reduction * norm
    for _ in range(steps):
        q = apply(p)
        alpha = norm / np.vdot(p, q).real
        x, r = x + alpha * p, r - alpha * q
        norm, previous = np.vdot(r, r).real, norm
        if norm < target:
            break
        p = r + norm / previous * p
    return x


def balanced(rho, dims):
    """One sweep of local filters toward maximally mixed marginals; all ranks are kept."""
    for i, d in enumerate(dims):
        before, after = math.prod(dims[:i]), math.prod(dims[i + 1:])
        w, v = np.linalg.eigh(np.einsum("aibajb->ij", rho.reshape((before, d, after) * 2)))
        root = (v * np.maximum(w, 1e-3 * w[-1]) ** -0.5) @ v.conj().T
        local = np.kron(np.eye(before), np.kron(root, np.eye(after)))
        rho = local @ rho @ local
    return normalized(rho)


def linearize(matrix, rank, floor, tol):
    w, v = np.linalg.eigh(matrix)
    kernel = np.arange(len(w)) < len(w) - rank
    low = ~kernel & (w < floor / rank)
    error = np.where(kernel, w, np.minimum(w - floor / rank, 0))
    mask, vh = np.outer(kernel, kernel) | np.outer(low, low), v.conj().T
    done = np.abs(w[kernel]).max(initial=0) < tol and w[-rank] > floor / rank / 2
    return (v * error) @ vh, lambda x: v @ (mask * (vh @ x @ v)) @ vh, done


def search(dims, ranks, rng, iterations=60, tol=1e-13, floor=0.02, balance=True, project=lambda x: x):
    """(rho or None, iterations). `project` confines the search to a linear space of matrices."""
    size, sets = math.prod(dims), transposed_sets(len(dims))
    g = gauss(rng, size, size)
    rho = normalized(project(g @ g.conj().T))
    for iteration in range(iterations):
        if balance:
            rho = normalized(project(balanced(rho, dims)))
        parts = [linearize(transpose(rho, dims, s), r, floor, tol) for s, r in zip(sets, ranks)]
        if all(done for *_, done in parts):
            return rho, iteration
        miss = math.hypot(*(np.linalg.norm(error) for error, *_ in parts)) / np.linalg.norm(rho)

        def normal(x):
            blocks = (transpose(block(transpose(x, dims, s)), dims, s) for s, (_, block, _) in zip(sets, parts))
            return project(sum(blocks)) + 0.1 * miss * x

        gradient = project(sum(transpose(error, dims, s) for s, (error, *_) in zip(sets, parts)))
        rho = normalized(rho - conjugate_gradient(normal, gradient, min(0.01, miss), 300))
    return None, iterations


def products(factors):
    return reduce(lambda x, y: (x[:, :, None] * y[:, None, :]).reshape(len(x), -1), factors)


def fit(rho, dims, terms, rng, iterations=100, factors=None):
    """Unit factors (one array a party), weights, and the Frobenius error of their mixture."""
    unit = lambda x: x / np.linalg.norm(x, axis=1)[:, None]
    factors, scale = factors or ([unit(gauss(rng, terms, d)) for d in dims], np.full((terms, 1), terms**-0.5))
    excess = lambda psi: psi.T @ psi.conj() - rho
    error, damping = excess(scale * products(factors)), 1.0
    for _ in range(iterations):
        norm, direction = np.linalg.norm(error), products(factors)
        if norm < 1e-13:
            break
        psi = scale * direction
        frames = []  # For each party, the products with its factor replaced by each basis vector.
        for i, d in enumerate(dims):
            swap = lambda e: products([*factors[:i], np.tile(e, (len(psi), 1)), *factors[i + 1:]])
            frames.append(np.stack([swap(e) for e in np.eye(d)], axis=1))

        def tangent(y):  # The step along each term, and those of its factors at right angles to it.
            g = psi @ y.T
            along = np.sum(direction.conj() * g, axis=1)[:, None]
            return along, [np.einsum("tin,tn->ti", f.conj(), g) - along * x for f, x in zip(frames, factors)]

        def normal(y):
            along, steps = tangent(y)
            step = along * direction + sum(np.einsum("tin,ti->tn", f, s) for f, s in zip(frames, steps))
            half = step.T @ psi.conj()
            return half + half.conj().T + damping * norm * y / len(rho)

        along, steps = tangent(conjugate_gradient(normal, -error, 1e-3, 60))
        moved = [x + s / scale for x, s in zip(factors, steps)]
        trial = [unit(x) for x in moved], abs(scale + along.real) * math.prod(np.linalg.norm(x, axis=1)[:, None] for x in moved)
        trial_error = excess(trial[1] * products(trial[0]))
        if np.linalg.norm(trial_error) < norm:
            (factors, scale), error, damping = trial, trial_error, damping / 2
        else:
            damping *= 5
    return (factors, scale), float(np.linalg.norm(error))


def splitting(d, k, j):
    """The isometry from Sym^k into Sym^(k-j) x Sym^j of C^d."""
    basis = lambda n: list(itertools.combinations_with_replacement(range(d), n))
    count = lambda m: math.factorial(len(m)) / math.prod(math.factorial(m.count(i)) for i in set(m))
    whole, out = {m: i for i, m in enumerate(basis(k))}, []
    for left, right in itertools.product(basis(k - j), basis(j)):
        joined = tuple(sorted(left + right))
        out.append(np.eye(len(whole))[whole[joined]] * (count(left) * count(right) / count(joined)) ** 0.5)
    return np.reshape(out, (len(basis(k - j)), len(basis(j)), -1))


def cone(d, k, j):
    """The isometry from flattened matrices on Sym^k of C^d to their transposes on j of the k copies."""
    v = splitting(d, k, j)
    return np.einsum("abx,cdy->adcbxy", v, v).reshape((v.shape[0] * v.shape[1]) ** 2, -1)


def each(maps, x):
    for axis, m in enumerate(maps):
        x = np.moveaxis(np.tensordot(m, x, (1, axis)), 0, axis)
    return x


def to_matrix(x):
    sides, k = [math.isqrt(n) for n in x.shape], x.ndim
    return x.reshape(np.repeat(sides, 2)).transpose(*range(0, 2 * k, 2), *range(1, 2 * k, 2)).reshape(math.prod(sides), -1)


def to_tensor(matrix, shape):
    sides, k = [math.isqrt(n) for n in shape], len(shape)
    return matrix.reshape(sides * 2).transpose([i + k * h for i in range(k) for h in (0, 1)]).reshape(shape)


def better(best, w, rho):
    """Of `best` and the witness w, the one that detects v rho + (1 - v) 1/N from the lower v, with that v."""
    on_noise, on_state = np.trace(w).real / len(w), np.vdot(w, rho).real
    if on_state < on_noise and on_noise / (on_noise - on_state) < best[1]:
        return w / np.linalg.norm(w, 2), on_noise / (on_noise - on_state)
    return best


def witness(rho, dims, copies, iterations=1000, penalty=0.03):
    """A witness against full separability, and the v from which it detects the noisy state.

    ADMM for the least t at which rho + t 1 has an extension to copies[i] copies of party i, with all
    partial transposes positive. An operator has one axis a party, so every map acts axis by axis.
    """
    size = len(rho)

    splits = [s for s in itertools.product(*(range(k + 1) for k in copies)) if s <= tuple(k - j for k, j in zip(copies, s))]
    cones = [[cone(d, k, j) for d, k, j in zip(dims, copies, s)] for s in splits]
    traces = [np.einsum("abx,ady->bdxy", v, v).reshape(d * d, -1) for d, v in ((d, splitting(d, k, 1)) for d, k in zip(dims, copies))]
    inverses, lifts = [np.linalg.inv(t @ t.T) for t in traces], [t.T for t in traces]
    shape = [d * d for d in dims]
    state, one = to_tensor(rho.astype(complex), shape), to_tensor(np.eye(size), shape)
    unit = each(inverses, one)
    from_cones = lambda zs: sum(each([m.T for m in maps], z) for maps, z in zip(cones, zs))
    points = [each(maps, each(lifts, each(inverses, state))) for maps in cones]
    best = None, math.inf
    for step in range(1, iterations + 1):
        spectra = [np.linalg.eigh(to_matrix(p)) for p in points]
        duals = [to_tensor((v * np.maximum(-w, 0)) @ v.conj().T, p.shape) for (w, v), p in zip(spectra, points)]
        if step % 10 == 0:
            total = from_cones(duals)
            w = each(inverses, each(traces, total))
            w = to_matrix(w) - np.linalg.eigvalsh(to_matrix(each(lifts, w) - total))[0] * np.eye(size)
            best = better(best, w, rho)
        x = from_cones([p + 2 * d for p, d in zip(points, duals)]) / len(cones)
        gap = each(inverses, state - each(traces, x))
        t = -(1 / (len(cones) * penalty * size) + np.vdot(one, gap).real) / np.vdot(one, unit).real
        x = x + each(lifts, gap + t * unit)
        points = [p + 1.7 * (each(maps, x) - p - d) for p, maps, d in zip(points, cones, duals)]
    return best


def mixture_witness(rho, dims, iterations=1000, penalty=0.3):
    """The same against biseparability: rho + t 1 as a sum of states, each PPT across one cut."""
    size, sets = len(rho), transposed_sets(len(dims))[1:]
    one, best = np.eye(size), (None, math.inf)
    points = np.array([[rho, transpose(rho, dims, s)] for s in sets], dtype=complex) / len(sets)
    back = lambda zs: np.array([z[0] + transpose(z[1], dims, s) for z, s in zip(zs, sets)])
    for step in range(1, iterations + 1):
        w, v = np.linalg.eigh(points)
        duals = (v * np.maximum(-w, 0)[..., None, :]) @ v.conj().swapaxes(-1, -2)
        if step % 10 == 0:
            totals = back(duals)
            w = totals.mean(axis=0)
            best = better(best, w - np.linalg.eigvalsh(w - totals).min() * one, rho)
        x = back(points + 2 * duals) / 2
        gap = rho - x.sum(axis=0)
        x += (gap - (len(sets) / (2 * penalty * size) + np.trace(gap).real) / size * one) / len(sets)
        points += 1.7 * (np.array([[part, transpose(part, dims, s)] for part, s in zip(x, sets)]) - points - duals)
    return best


def bosonic_search(dim, parties, ranks, rng, iterations=40, tol=1e-11, floor=0.02):
    """A state on Sym^parties, in the Dicke basis, with ranks[j] after transposing j parties; or None.

    The transposes of even the maximally mixed state have eigenvalues that spread like binomial
    coefficients. So each is seen through the congruence that makes those equal.
    """
    size = math.comb(dim + parties - 1, parties)
    mixed, square = np.eye(size) / size, lambda x: x.reshape(math.isqrt(x.size), -1)
    forward, backward = [], []
    for j in range(parties // 2 + 1):
        c = scipy.sparse.csr_array(cone(dim, parties, j))
        w, v = np.linalg.eigh(square(c @ mixed.ravel()))
        root = (v * (w * len(w)) ** -0.5) @ v.T + 0j
        forward.append(lambda x, c=c, root=root: root @ square(c @ x.ravel()) @ root)
        backward.append(lambda y, c=c, root=root: square(c.T @ (root @ y @ root).ravel()))
    g = gauss(rng, size, size)
    away = normalized(g @ g.conj().T) - mixed
    rho = mixed + min(-1 / len(w) / w[0] for w in (np.linalg.eigvalsh(f(away)) for f in forward)) * away
    for _ in range(iterations):
        errors, blocks, done = zip(*(linearize(f(rho), r, floor, tol) for f, r in zip(forward, ranks)))
        if all(done):
            return rho
        miss = math.hypot(*map(np.linalg.norm, errors)) / np.linalg.norm(rho)
        normal = lambda x: sum(b(block(f(x))) for f, b, block in zip(forward, backward, blocks)) + 0.1 * miss * x
        gradient = sum(b(error) for b, error in zip(backward, errors))
        rho = normalized(rho - conjugate_gradient(normal, gradient, min(0.01, miss), 300))
    return None
