"""Plain implementations: the yardsticks for speed. Do not tune them.

`python benchmarks/baselines.py` prints each one's result and time.
"""

import time
from itertools import product
from math import factorial

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import eigs
from scipy.special import binom, roots_legendre


def quartic(x):
    return 20 * (1 / 16 - (0.5 - x) ** 4)


def preimage(symbol, y):
    return 0.5 + (2 * symbol - 1) * (1 / 16 - y / 20) ** 0.25


def local_matrices(symbol, y, size, terms):
    """The step that ends at `y`, in the basis of plain powers: one matrix per power of sigma^2."""
    n = np.arange(size + 2 * terms)
    jet = (preimage(symbol, y) - 0.5) * binom(0.25, n) * (y - 1.25) ** -n
    jet[0] = 0
    columns = [np.sign(jet[1]) * jet[1:] * n[1:]]
    for _ in range(size - 1):
        columns.append(np.convolve(columns[-1], jet)[: len(n) - 1])
    b = np.array(columns).T
    moments = [factorial(2 * j) / (2**j * factorial(j)) for j in range(terms)]
    return [
        a * binom(n[:size] + 2 * j, 2 * j)[:, None] * b[2 * j : 2 * j + size] for j, a in enumerate(moments)
    ]


def times(a, b):
    return [sum(a[i] @ b[j - i] for i in range(j + 1)) for j in range(len(a))]


def paper_recipe(length=10, terms=6):
    """The traces C[n, j] through sigma^10, one prime cycle at a time, at the paper's matrix sizes."""
    traces = np.zeros((length + 1, terms))
    for n in range(1, length + 1):
        for word in product((0, 1), repeat=n):
            if any(word >= word[i:] + word[:i] for i in range(1, n)):
                continue
            y = 0.5
            for symbol in word[::-1] * (40 // n + 1):
                y = preimage(symbol, y)
            cycle = None
            for symbol in word[::-1]:
                step = local_matrices(symbol, y, {1: 26, 2: 20}.get(n, 16), terms)
                cycle = step if cycle is None else times(cycle, step)
                y = preimage(symbol, y)
            power = cycle
            for repeat in range(1, length // n + 1):
                power = times(power, cycle) if repeat > 1 else cycle
                traces[n * repeat] += [n * np.trace(m) for m in power]
    return traces


def uniform_grid(sigma):
    """The leading eigenvalue to about 12 digits: a banded trapezoid rule and ARPACK."""
    margin = min(0.7, 0.02 + 5 * sigma)
    h = min(sigma / 14, 0.01)
    x = -margin + h * np.arange(int((1 + 2 * margin) / h))
    y, band = quartic(x), int(8 * sigma / h) + 1
    sources = np.flatnonzero((y > x[0] - 8 * sigma) & (y < x[-1] + 8 * sigma))
    rows = np.rint((y[sources] - x[0]) / h).astype(int)[:, None] + np.arange(-band, band + 1)
    inside = (rows >= 0) & (rows < len(x))
    rows, cols = rows[inside], np.broadcast_to(sources[:, None], rows.shape)[inside]
    kernel = h * np.exp(-0.5 * ((x[rows] - y[cols]) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    matrix = sparse.csr_matrix((kernel, (rows, cols)), shape=(len(x), len(x)))
    return float(eigs(matrix, k=1, tol=1e-13, v0=np.ones(len(x)), return_eigenvectors=False)[0].real)


def monte_carlo(sigma, walkers=1_000_000, steps=30, seed=0):
    """The leading eigenvalue to about 3 digits: the share of a resampled swarm that survives a step."""
    rng = np.random.default_rng(seed)
    x, shares = rng.random(walkers), []
    for _ in range(steps):
        x = quartic(x) + sigma * rng.standard_normal(walkers)
        x = x[abs(x - 0.5) < 1.2]
        shares.append(len(x) / walkers)
        x = rng.choice(x, walkers)
    return float(np.mean(shares[10:]))


def run_length(share, limit, nodes):
    """The mean life from 0 of x' = (1 - share) x + share xi, within `limit` of its standard deviations.

    Ten digits take 30, 60 and 130 nodes at (0.1, 2.7), (0.01, 2) and (0.002, 2). R's spc is about as fast.
    """
    wall = limit * np.sqrt(share / (2 - share))
    t, w = roots_legendre(nodes)
    x = wall * np.append(t, 0)
    kernel = (
        wall
        * w
        * np.exp(-0.5 * ((x[:-1] - (1 - share) * x[:, None]) / share) ** 2)
        / (share * np.sqrt(2 * np.pi))
    )
    return float(1 + kernel[-1] @ np.linalg.solve(np.eye(nodes) - kernel[:-1], np.ones(nodes)))


def ulam_plane(sigma=0.05, boxes=256, samples=400, seed=0):
    """The leading eigenvalue of (1 - 1.4 x^2 + 0.3 y, x) with noise on both, to 3 or 4 digits, by Ulam's method."""
    rng, matrix, cells = np.random.default_rng(seed), 0, np.arange(boxes**2)
    for _ in range(samples // 20):
        source = np.repeat(cells, 20)
        x, y = (np.array(np.divmod(source, boxes)) + rng.random((2, len(source)))) * 4.4 / boxes - 2.2
        image = np.array([1 - 1.4 * x * x + 0.3 * y, x]) + sigma * rng.standard_normal((2, len(source)))
        i, j = np.floor((image + 2.2) * boxes / 4.4).astype(int)
        kept = (i >= 0) & (i < boxes) & (j >= 0) & (j < boxes)
        matrix += sparse.csr_matrix(
            (np.full(kept.sum(), 1 / samples), ((i * boxes + j)[kept], source[kept])), shape=(boxes**2,) * 2
        )
    return float(eigs(matrix, k=1, tol=1e-6, v0=np.ones(boxes**2), return_eigenvectors=False)[0].real)


if __name__ == "__main__":
    jobs = {"paper_recipe": lambda: paper_recipe()[3], "monte_carlo(0.03)": lambda: monte_carlo(0.03)}
    jobs |= {f"uniform_grid({s})": lambda s=s: uniform_grid(s) for s in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)}
    for name, job in jobs.items():
        start = time.perf_counter()
        print(name, job(), f"{time.perf_counter() - start:.3f} s")
