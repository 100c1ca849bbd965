"""Run all the benchmarks, or all the calibrations, one after the other.

    python benchmarks
    python benchmarks calibrate SEED [RTOL]

Each script runs in a process of its own, with one BLAS thread. The run fails if any of them does.
The comparison with other programs runs only if the `benchmarks` extra is installed.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

SPEED = ["targets", "weak_noise", "finite_noise", "memory", "plane", "textbook sweep", "sweeps", "diffusion"]
SPEED += ["waits", *["rivals"] * all(map(find_spec, ["numba", "quantecon"]))]
CASES = {
    "equations": 60,
    "lifetimes": 120,
    "distributions": 36,
    "whole": 40,
    "tails": 70,
    "series": 100,
    "spectrum": 100,
    "resum": 20,
    "plane": 90,
    "models": 72,
    "design": 30,
    "transport": 48,
    "pressure": 80,
    "proofs": 40,
}


def fails(command: str, rtol: str | None = None) -> bool:
    name, *arguments = command.split()
    print(f"\n== {command}", flush=True)
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    script = Path(__file__).with_name(f"{name}.py")
    loosely = [script.with_name("loosely.py"), rtol] if rtol else []
    return (
        subprocess.run([sys.executable, *loosely, script, *arguments], env=os.environ | threads).returncode
        != 0
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            commands, rtol = SPEED, []
        case ["calibrate", seed, *rtol] if len(rtol) < 2:
            commands = [f"calibrate_{name} {cases} {seed}" for name, cases in CASES.items()]
        case _:
            sys.exit(__doc__)
    failed = [command for command in commands if fails(command, *rtol)]
    sys.exit(f"\nThese missed a target: {', '.join(failed)}." if failed else 0)
