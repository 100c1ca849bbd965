"""Run a calibration with a tolerance: python benchmarks/loosely.py RTOL SCRIPT [cases] [seed]

Each call of the package that takes `rtol` is given it, unless the script has set its resolution in another way.
A script that takes a reference from the package asks for that `in_full`. Its tests stay as they are.
"""

import inspect
import runpy
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps

import noisyspec as ns

RTOL = ContextVar[float | None]("rtol", default=None)
RESOLUTIONS = "rtol", "digits", "max_length", "depth", "size"


def in_full(job: Callable, /, *arguments: object, **keywords: object):
    """What a job gives if its calls are left alone."""
    before = RTOL.set(None)
    try:
        return job(*arguments, **keywords)
    finally:
        RTOL.reset(before)


def loosened(call: Callable) -> Callable:
    @wraps(call)
    def loose(*arguments: object, **keywords: object):
        given = inspect.signature(call).bind(*arguments, **keywords).arguments
        if all(given.get(name) is None for name in RESOLUTIONS):
            keywords["rtol"] = RTOL.get()
        return in_full(
            call, *arguments, **keywords
        )  # `response` and `solve` choose the goals of their own calls

    return loose


def main(rtol: str, script: str, *arguments: str) -> None:
    for name in ns.__all__:
        if inspect.isfunction(call := getattr(ns, name)) and "rtol" in inspect.signature(call).parameters:
            setattr(ns, name, loosened(call))
    RTOL.set(float(rtol))
    sys.argv = [script, *arguments]
    runpy.run_path(script, run_name="__main__")


if __name__ == "__main__":
    import loosely  # under the name by which the scripts import it, so that there is one RTOL

    loosely.main(*sys.argv[1:]) if len(sys.argv) > 2 else sys.exit(__doc__)
