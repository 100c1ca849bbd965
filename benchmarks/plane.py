"""The leading eigenvalue of the noisy Hénon attractor: its time beside Ulam's method, and its cost as σ falls.

python benchmarks/plane.py
"""

import resource
import statistics
from concurrent.futures import ProcessPoolExecutor

from baselines import ulam_plane
from textbook import seconds

import noisyspec as ns


def solve(sigma: float, a: float = 1.4) -> None:
    found = ns.spectrum(ns.PlaneMap(f"1 - {a}*x**2 + 0.3*y", "x"), sigma, k=1)
    print(f"σ = {sigma}: {found.eigenvalues[0]:.14f} ± {found.errors[0]:.0e}", flush=True)


def cost(sigma: float) -> tuple[float, float]:
    """Seconds and the peak of memory in MB, in a process that has done nothing else."""
    return seconds(lambda: solve(sigma)), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        costs = {sigma: pool.submit(cost, sigma).result() for sigma in (0.05, 0.03, 0.02, 0.01)}
    turns = [(seconds(ulam_plane), seconds(lambda n=n: solve(0.05, 1.4 - 1e-9 * n))) for n in range(3)]
    baseline, ours = map(statistics.median, zip(*turns))
    print(f"Ulam's method takes {baseline:.1f} s; the package takes {ours / baseline:.2f} of that")
    for sigma, (taken, memory) in costs.items():
        print(f"σ = {sigma}: {taken / baseline:.2f} baselines, {memory:.0f} MB")
