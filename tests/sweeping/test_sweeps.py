"""Sweeps: their tables, their refusals, and what survives an interrupt or a killed worker."""

import io
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import matplotlib.pyplot as plt
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from threadpoolctl import threadpool_info, threadpool_limits

import noisyspec as ns
from noisyspec.sweeping.grids import MAX_POINTS

LOGISTIC, TENT = "a*x*(1 - x)", "a*min(x, 1 - x)"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
on_dask = pytest.mark.xdist_group("dask")


def spawned(workers):
    return ProcessPoolExecutor(workers, get_context("spawn"))


@pytest.fixture(scope="module")
def client():
    from dask.distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as found,
    ):
        yield found


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_point_is_the_call_made_directly():
    slopes, sigmas = [5, 6.5], np.array([0, 0.03, 0.1])
    table = ns.sweep(ns.spectrum, ns.Map(LOGISTIC, params={"a": 9}), a=slopes, sigma=sigmas, k=2)
    assert table.axes == {"a": (5, 6.5), "sigma": (0, 0.03, 0.1)} and len(table) == 6
    assert table.quantities == ("escape_rate", "eigenvalue_0", "eigenvalue_1")
    for i, j in np.ndindex(2, 3):
        direct = ns.spectrum(ns.Map(LOGISTIC, params={"a": slopes[i]}), sigmas[j], k=2)
        assert table.values()[i, j] == direct.escape_rate and table.errors()[i, j] == direct.escape_rate_error
        assert table.values("eigenvalue_1")[i, j] == direct.eigenvalues[1]


@pytest.mark.parametrize(
    "call, arguments, options, name, exact",
    [
        (ns.lyapunov, (), {}, "lyapunov", np.log),
        (ns.dimension, (), {}, "dimension", lambda a: np.log(2) / np.log(a)),
        (ns.average, ("a*x",), {}, "average", lambda a: a / 2),
        (ns.variance, ("sign(df)",), {}, "variance", lambda a: 1),
        (ns.correlation, ("df",), {"lags": 1}, "covariance_0", lambda a: a**2),
        (ns.average_series, ("abs(df)",), {"order": 2}, "coefficient_0", lambda a: a),
        (ns.weak_noise, (), {"order": 2, "weight": "b", "b": 3}, "coefficient_0", lambda a: 6 / a),
        (ns.cycle_expansion, (), {"order": 2}, "coefficient_0", lambda a: 2 / a),
        (ns.prime_cycles, (), {"max_length": 2}, "multiplier_01", lambda a: -(a**2)),
        (ns.simulate, (), {"sigma": 0.1, "walkers": 2000, "steps": 100}, "eigenvalue", lambda a: 2 / a),
        (partial(ns.spectrum, k=1), (), {"sigma": 0}, "escape_rate", lambda a: np.log(a / 2)),
    ],
)
def test_every_call_of_the_package(call, arguments, options, name, exact):
    table = ns.sweep(call, TENT, *arguments, a=[3, 4], **options)
    assert np.all(abs(table.values(name) - exact(np.array([3, 4]))) <= table.errors(name))


@pytest.mark.parametrize(
    "f",
    [
        "ax(1 − x)",
        lambda x, a: a * x * (1 - x),
        ns.Map(lambda x, a: a * x * (1 - x), params={"a": 7}),
        [(LOGISTIC, (0, "2/a")), (LOGISTIC, ("1 - 2/a", 1))],
        ns.Map("a*x*(1 - x/a)", domain=(0, "a"), params={"a": 7}),
    ],
)
def test_every_form_of_map(f):
    table = ns.sweep(ns.lyapunov, f, a=(a for a in (5, 6)))
    assert np.allclose(
        table.values(), [ns.lyapunov(f"{a}*x*(1 - x)").value for a in (5, 6)], rtol=1e-13, atol=0
    )


def test_a_window_is_one_value_and_any_option_can_be_an_axis():
    f, noises = ns.Map("x/2"), ["gaussian", scipy.stats.norm(0, 2)]
    one = ns.sweep(ns.spectrum, f, noise=noises, sigma=0.5, window=(-1, 1), k=1)
    two = ns.sweep(ns.spectrum, f, window=[(-1, 1), (-0.5, 0.5)], sigma=0.5, k=1)
    assert np.allclose(one.values(), two.values(), rtol=1e-11, atol=0) and one.values()[0] < one.values()[1]
    assert list(one.to_pandas().noise) == ["gaussian", "norm(0, 2)"]
    assert [tick.get_text() for tick in one.plot().get_xticklabels()] == ["gaussian", "norm(0, 2)"]


def test_params_settles_a_name_that_the_map_and_the_call_share():
    table = ns.sweep(ns.spectrum, ns.Map("k*x", (-1, 1), {"k": 9}), params={"k": [2, 4]}, k=2, sigma=0)
    assert np.allclose(table.values("eigenvalue_1"), [1 / 4, 1 / 16])


@pytest.mark.parametrize(
    "arguments, keywords, message",
    [
        ((ns.lyapunov, "5*x*(1 - x)"), {"sigam": [0, 0.1]}, "sigam"),
        ((ns.lyapunov, ns.Map(LOGISTIC, params={"a": 5})), {"b": [5, 6]}, "'b'"),
        ((ns.lyapunov, LOGISTIC), {"params": {"b": [5]}, "a": 5}, "no parameter 'b'"),
        ((ns.lyapunov, LOGISTIC), {"sigma": [0, 0.1]}, "'a' is unknown"),
        ((ns.spectrum, LOGISTIC), {"a": [5, 6]}, "sigma"),
        ((ns.spectrum, "k*x"), {"k": [2, 3], "sigma": 0}, "both"),
        ((ns.spectrum, "k*x"), {"k": [2, 3], "params": {"k": 2}, "sigma": 0}, "ambiguous"),
        ((ns.lyapunov, LOGISTIC), {"a": 5}, "nothing to sweep"),
        ((ns.lyapunov, LOGISTIC), {"a": []}, "empty"),
        ((ns.lyapunov, LOGISTIC), {"a": range(10**30)}, "limit"),
        ((ns.lyapunov, LOGISTIC), {"a": iter(int, 1)}, "limit"),
        ((ns.lyapunov, LOGISTIC), {"a": range(MAX_POINTS), "sigma": [0, 1]}, "limit"),
        ((ns.lyapunov, LOGISTIC), {"a": [5], "executor": 4}, "ProcessPoolExecutor"),
        ((ns.lyapunov, LOGISTIC), {"a": [5], "executor": ThreadPoolExecutor}, "ProcessPoolExecutor"),
        ((ns.lyapunov, LOGISTIC), {"params": [5]}, "dict"),
        ((ns.Map("3*x"), ns.lyapunov), {"sigma": [0]}, "starts with a function"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(arguments, keywords, message):
    with pytest.raises(ns.NoisyspecError, match=message):
        ns.sweep(*arguments, **keywords)


def test_what_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with ThreadPoolExecutor(1) as pool, pytest.raises(ns.NoisyspecError, match="cannot be sent"):
        ns.sweep(lambda n: lock.locked(), n=[1], executor=pool)


def test_refused_points_keep_their_reason_and_spare_the_others():
    table = ns.sweep(ns.lyapunov, LOGISTIC, a=[3, math.nan, 6], sigma=[0, -1])
    assert table.status.tolist() == [["refused"] * 2, ["refused"] * 2, ["ok", "refused"]]
    assert "marginal" in table.notes[0, 0] and "at least 0" in table.notes[2, 1]
    assert np.array_equal(np.isnan(table.values()), table.status != "ok")
    assert "5 refused" in repr(table) and "marginal" in repr(table) and "marginal" in table._repr_html_()
    nothing = ns.sweep(ns.lyapunov, LOGISTIC, a=[3])
    assert "marginal" in repr(nothing) and "marginal" in nothing.to_csv()
    with pytest.raises(ns.NoisyspecError, match="marginal"):
        nothing.plot()


def test_a_fault_in_the_users_function_is_recorded_with_a_warning():
    with pytest.warns(RuntimeWarning, match="1 of 3 points.*ZeroDivisionError"):
        table = ns.sweep(lambda n: 1 / n, n=[1, 0, 4])
    assert list(table.status) == ["ok", "failed", "ok"] and table.values()[2] == 0.25
    assert np.isnan(table.errors()).all()
    assert "cannot hold" in ns.sweep(lambda n: None, n=[1]).notes[0]


def test_the_notes_of_a_result_are_kept():
    table = ns.sweep(ns.spectrum, "x/2", sigma=[0.01, 0.5], window=(-1, 1), k=1)
    assert "too small to resolve" in table.notes[0] and not table.notes[1]


def test_csv_and_pandas_hold_the_same_numbers(tmp_path):
    table = ns.sweep(ns.spectrum, "20*(1/16 - (1/2 - x)**4)", sigma=[-1, 0, 0.1], k=3)
    table.to_csv(tmp_path / "rates.csv")
    loaded, frame = pd.read_csv(tmp_path / "rates.csv").fillna({"note": ""}), table.to_pandas()
    pd.testing.assert_frame_equal(loaded, frame, rtol=1e-14, atol=0, check_dtype=False)
    third = frame.eigenvalue_2_real + 1j * frame.eigenvalue_2_imag
    assert np.array_equal(third, table.values("eigenvalue_2"), equal_nan=True) and third[2].imag


def test_digits_reach_the_arrays_the_csv_and_a_pickle():
    table = pickle.loads(pickle.dumps(ns.sweep(lambda f: ns.lyapunov(f, digits=40), TENT, a=[3, "pi"])))
    loaded = pd.read_csv(io.StringIO(table.to_csv()), dtype=str)
    with mpmath.workdps(60):
        for value in table.values()[1], table.to_pandas().value[1], mpmath.mpf(loaded.value[1]):
            assert abs(value - mpmath.log(mpmath.pi)) < 1e-40


def test_text_stays_text():
    table = ns.sweep(lambda word: {"<b>$_": 1}, word=["=1+1", "<i>$\\x$"])
    assert "'=1+1" in table.to_csv() and "<i>" not in table._repr_html_() and r"\$\_" in table.to_latex()
    table.plot().figure.canvas.draw()


def test_plots_show_the_values_in_order():
    table = ns.sweep(lambda a, b: ns.Estimate(a + b, 0.5), a=[100, 1, 10], b=[0, 1])
    ax = table.plot()
    assert ax.get_xlabel() == "a" and ax.get_xscale() == "log" and len(ax.containers) == 2
    assert ax.containers[1][0].get_xydata().tolist() == [[1, 2], [10, 11], [100, 101]]
    assert ax.containers[1][2][0].get_segments()[0].tolist() == [[1, 1.5], [1, 2.5]]
    assert table.plot(x="b", kind="image").collections[0].get_array().tolist() == [
        [1, 2],
        [10, 11],
        [100, 101],
    ]
    assert (
        ns.sweep(lambda a, b: a * b, a=range(12), b=range(11)).plot().collections[0].get_array()[3, 5] == 15
    )
    with pytest.raises(ns.NoisyspecError, match="'value'"):
        table.plot(quantity="rate")


def test_a_slow_sweep_shows_progress(capsys):
    ns.sweep(lambda n: time.sleep(n) or n, n=[2.05, 0])
    assert "sweep" in capsys.readouterr().err


def test_points_get_one_thread_and_the_setting_is_restored():
    def threads(n=0):
        return max(library["num_threads"] for library in threadpool_info())

    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = threads()
        for executor in (pool, None):
            assert (
                set(ns.sweep(threads, n=range(6), executor=executor).values()) == {1} and threads() == before
            )


def test_memory_is_linear_in_the_size_and_results_are_not_kept():
    def peak(size, executor):
        tracemalloc.start()
        table = ns.sweep(
            lambda n, ballast: ns.Estimate(n, 0), n=range(size), ballast=bytes(10**5), executor=executor
        )
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert np.array_equal(table.values(), np.arange(size)) and len(repr(table)) < 1000
        return found

    with ThreadPoolExecutor(1) as pool:
        ns.sweep(lambda n: n, n=[0], executor=pool)
        assert peak(10_000, None) < 1000 * 10_000 and peak(2500, pool) < 4000 * 2500


def mixed(executor):
    """Lambdas, a map that cannot be traced, SciPy noise, high precision and a refusal."""
    f, noise = ns.Map(lambda x, a: a * math.sin(math.pi * x), params={"a": 2}), scipy.stats.logistic()
    tables = [
        ns.sweep(ns.spectrum, f, a=[0.6, 1.5], sigma=[-1, 0.05], k=2, executor=executor),
        ns.sweep(ns.average, f, lambda x: x * x, sigma=[0.05], noise=noise, executor=executor),
        ns.sweep(ns.lyapunov, LOGISTIC, a=[5, 6], digits=25, executor=executor),
    ]
    assert tables[0].status.tolist() == [["refused", "ok"]] * 2 and tables[1].status[0] == "ok"
    return [table.to_csv() for table in tables]


@pytest.mark.slow
@on_dask
def test_the_same_table_in_process_in_pools_and_on_dask(client):
    here = mixed(None)
    with spawned(2) as processes, ThreadPoolExecutor(2) as threads:
        for executor in (threads, processes, client):
            assert mixed(executor) == here
        for executor in (processes, client):
            assert os.getpid() not in ns.sweep(lambda n: os.getpid(), n=range(4), executor=executor).values()


def killing(marker):
    """A function whose worker is killed the first time that it meets the point 3."""

    def square(n):
        if n == 3 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return n * n

    return square


@posix
def test_a_killed_worker_of_a_pool_loses_no_finished_point(tmp_path):
    with spawned(1) as pool:
        with pytest.warns(RuntimeWarning, match="resume"):
            table = ns.sweep(killing(tmp_path / "killed"), n=range(6), executor=pool)
        assert list(table.status) == ["ok"] * 3 + ["unfinished"] * 3 and "BrokenProcessPool" in table.notes[3]
        with pytest.warns(RuntimeWarning, match="3 of 6"):
            table = table.resume(pool)
    assert list(table.values()[:3]) == [0, 1, 4]
    assert list(table.resume().values()) == [0, 1, 4, 9, 16, 25]


@posix
@on_dask
def test_dask_makes_up_for_a_killed_worker(client, tmp_path):
    table = ns.sweep(killing(tmp_path / "killed"), n=range(8), executor=client)
    assert (tmp_path / "killed").exists() and np.array_equal(table.values(), np.arange(8) ** 2)


INTERRUPTED = """
import pickle, signal, sys, time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
import noisyspec as ns

def square(n):
    with open(folder / "started", "a") as log:
        print(n, file=log)
    while n >= 3 and not (folder / "go on").exists():
        time.sleep(0.01)
    return n * n

folder = Path(sys.argv[1])
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    ns.sweep(square, n=range(20), executor=ProcessPoolExecutor(1) if sys.argv[2] == "pool" else None)
except KeyboardInterrupt as interrupt:
    (folder / "table").write_bytes(pickle.dumps(interrupt.sweep))
    (folder / "go on").touch()
    raise
"""


@posix
@pytest.mark.parametrize("where", ["here", "pool"])
def test_ctrl_c_loses_no_finished_point(tmp_path, where):
    """The signal goes to the script's own process group, workers included, as it does from a terminal."""
    log, root = tmp_path / "started", Path(ns.__file__).parent.parent
    log.touch()
    command = [sys.executable, "-c", INTERRUPTED, tmp_path, where]
    with subprocess.Popen(
        command, cwd=root, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as script:
        try:
            while "3" not in log.read_text().split() and script.poll() is None:
                time.sleep(0.02)
            os.killpg(script.pid, signal.SIGINT)
            _, messages = script.communicate(timeout=60)
        finally:
            (tmp_path / "go on").touch()
    assert script.returncode == -signal.SIGINT and "3 of 20 points of the sweep are finished" in messages, (
        messages
    )
    table = pickle.loads((tmp_path / "table").read_bytes())
    assert list(table.values()[:3]) == [0, 1, 4] and set(table.status[3:]) == {"unfinished"}
    log.write_text("")
    assert np.array_equal(table.resume().values(), np.arange(20) ** 2)
    assert log.read_text().split() == [str(n) for n in range(3, 20)]


@posix
@on_dask
def test_an_interrupt_on_dask_keeps_the_finished_points_and_frees_the_client(client, tmp_path):
    driver, go_on = os.getpid(), tmp_path / "go on"

    def square(n):
        while n >= 2 and not go_on.exists():
            time.sleep(0.01)
        return n * n

    class Interrupting:
        """The client's executor, which interrupts this process once the first two points are back."""

        def __init__(self):
            self.executor, self.futures = client.get_executor(pure=False), []

        def submit(self, *arguments):
            self.futures.append(self.executor.submit(*arguments))
            if len(self.futures) <= 2:
                self.futures[-1].result()
            if len(self.futures) == 6:
                os.kill(driver, signal.SIGINT)
            return self.futures[-1]

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            ns.sweep(square, n=range(8), executor=Interrupting())
        table = caught.value.sweep
    finally:
        go_on.touch()
        signal.signal(signal.SIGINT, before)
    assert list(table.values()[:2]) == [0, 1]
    assert np.array_equal(table.resume(client).values(), np.arange(8) ** 2)
