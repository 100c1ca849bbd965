"""The two weak-noise methods against the paper's recipe, and how their time grows: python benchmarks/weak_noise.py"""

from functools import partial

from baselines import paper_recipe
from timing import alone, median_time, ratio, seconds

import noisyspec as ns

# Each run gets a map that the package has not seen, but so near the others that the work is the same.
MAPS = {"quartic": "(20 + i/10**6)*(1/16 - (1/2 - x)**4)", "sine": "(1.5 + i/10**6)*sin(pi*x)"}


def new_map(name: str, attempt: int) -> ns.Map:
    return ns.Map(MAPS[name], params={"i": attempt})


def cycles(name: str, attempt: int, length: int) -> object:
    return ns.cycle_expansion(new_map(name, attempt), order=10, max_length=length)


def cover(name: str, attempt: int, order: int, digits: int | None) -> object:
    return ns.weak_noise(new_map(name, attempt), order=order, digits=digits, method="cover")


def short_runs() -> None:
    for name in MAPS:
        for label, job in [
            ("cycles, order 10, length 10", partial(cycles, name, length=10)),
            ("cover, order 10", partial(cover, name, order=10, digits=None)),
            ("cover, order 64", partial(cover, name, order=64, digits=None)),
            ("cover, order 64, 50 digits", partial(cover, name, order=64, digits=50)),
        ]:
            print(f"{name:8} {label:30} {ratio(job, paper_recipe, 5):7.3f}", flush=True)


def main() -> None:
    recipe = median_time(lambda _: paper_recipe())
    print(f"paper_recipe, order 10 and length 10: {recipe:.3f} s. Times below are multiples of its time.")
    short_runs()
    for name in MAPS:
        for label, job, arguments in [
            ("cycles, order 10, length 16", cycles, (16,)),
            ("cover, order 200, 30 digits", cover, (200, 30)),
        ]:
            took, memory = alone(job, name, 1, *arguments)
            print(f"{name:8} {label:30} {took / recipe:7.3f} {memory:6.0f} MB", flush=True)

    precisions = None, 20, 50, 100
    print(
        "\nThe cover on the quartic map, by order and digits\norder",
        *(f"{d or 'float64':>8}" for d in precisions),
    )
    for order in 10, 20, 40, 80, 160:
        times = [
            median_time(lambda i, order=order: cover("quartic", i, order, None))
            if digits is None
            else seconds(cover, "quartic", 1, order, digits)
            for digits in precisions
        ]
        print(f"{order:5}", *(f"{took / recipe:8.3g}" for took in times), flush=True)


if __name__ == "__main__":
    main()
