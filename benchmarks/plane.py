"""The leading eigenvalue of the noisy Hénon attractor: its time beside Ulam's method, and its cost as σ falls.

python benchmarks/plane.py
"""

import statistics

from baselines import ulam_plane
from timing import alone, seconds

import noisyspec as ns


def solve(sigma: float, a: float = 1.4) -> None:
    found = ns.spectrum(ns.PlaneMap(f"1 - {a}*x**2 + 0.3*y", "x"), sigma, k=1)
    print(f"σ = {sigma}: {found.eigenvalues[0]:.14f} ± {found.errors[0]:.0e}", flush=True)


if __name__ == "__main__":
    costs = {sigma: alone(solve, sigma) for sigma in (0.05, 0.03, 0.02, 0.01)}
    turns = [(seconds(ulam_plane), seconds(lambda n=n: solve(0.05, 1.4 - 1e-9 * n))) for n in range(3)]
    baseline, ours = map(statistics.median, zip(*turns))
    print(f"Ulam's method takes {baseline:.1f} s; the package takes {ours / baseline:.2f} of that")
    for sigma, (taken, memory) in costs.items():
        print(f"σ = {sigma}: {taken / baseline:.2f} baselines, {memory:.0f} MB")
