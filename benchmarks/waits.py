"""How long random ordinary calls take, in recipes: python benchmarks/waits.py [cases] [seed] [word ...]

A call's time includes making its model and printing its result. With words, only the families or questions that
they name are run. The script fails if a call is refused, or if the times or the memory pass their targets.
A whole run, with no words and no fewer cases than the default, writes measured/waits.json for the benchmarks page.
"""

import json
import resource
import signal
import sys
import time
from collections.abc import Callable
from itertools import islice
from math import inf
from pathlib import Path
from statistics import median

import numpy as np
from baselines import paper_recipe
from ordinary_calls import FAMILIES, calls
from scipy import stats

import noisyspec as ns

USUAL, SHARE = 2, 0.95  # recipes, and the share of the calls that may take no more
LONGEST = 10  # recipes, for any call
MOST_MEGABYTES = 1000
PATIENCE = 25  # recipes, after which a call is stopped
WHOLE = 10 * len(FAMILIES)
FILE = Path(__file__).parent / "measured" / "waits.json"


class Stopped(BaseException):
    """A call has passed the patience."""


def _stop(*_: object) -> None:
    raise Stopped


def processor_time(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def timed(call: str, recipe: float) -> tuple[float, str]:
    """The seconds that a call takes, and what was amiss."""
    signal.signal(signal.SIGPROF, _stop)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE * recipe)
    start, fault = time.process_time(), ""
    try:
        repr(eval(call, {"ns": ns, "np": np, "stats": stats, "inf": inf}))
    except ns.NoisyspecError as refusal:
        fault = f"refused: {refusal.cause}"
    except Stopped:
        fault = "stopped"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - start, fault


def write(families: list[str], times: np.ndarray, seed: int) -> None:
    """Keep the times, in recipes, with a line for each family."""
    data = {"seed": seed} | {
        family: [float(f"{t:.3g}") for each, t in zip(families, times) if each == family]
        for family in families
    }
    FILE.write_text(
        "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in data.items()) + "\n}\n"
    )


def main(cases: int = WHOLE, seed: int = 0, *words: str) -> str | None:
    ns.average("x/2", "x**2", 1, stats.t(6)), ns.lyapunov("4*x*(1 - x)")  # the imports
    recipes, seconds, families, faults = [processor_time(paper_recipe)], [], [], 0
    asked = (case for case in calls(seed) if not words or set(words) & set(case[:2]))
    for n, (family, question, call) in enumerate(islice(asked, cases)):
        if n % len(FAMILIES) == 0:
            recipes.append(processor_time(paper_recipe))
        spent, fault = timed(call, median(recipes))
        seconds.append(spent)
        families.append(family)
        faults += bool(fault)
        if fault or spent > USUAL * median(recipes):
            print(f"{spent / median(recipes):5.1f} {family} {question}: {call} {fault}", flush=True)
    times = np.array(seconds) / median(recipes)
    share, memory = np.mean(times <= USUAL), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    quantiles = ", ".join(f"{q}% {np.percentile(times, q):.2g}" for q in (25, 50, 75, 90, 95, 100))
    print(f"{quantiles}; {share:.1%} within {USUAL}; {faults} refused or stopped; {memory:.0f} MB at most")
    if cases >= WHOLE and not words:
        write(families, times, seed)
    missed = faults or share < SHARE or times.max() > LONGEST or memory > MOST_MEGABYTES
    return "Missed a target." if missed else None


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
