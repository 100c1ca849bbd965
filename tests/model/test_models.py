"""Models in the user's own names: how they are read, and which problem they become."""

import copy
import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from noisyspec import NoisyspecError
from noisyspec.api.methods import problem_of
from noisyspec.formulas.expressions import values_of
from noisyspec.model.conversions import Request
from noisyspec.model.maps_as_models import as_model, model_of

NORMAL = stats.norm()
SWITCH = ns.Regimes([0.5, 1.1], [[0.9, 0.1], [0.3, 0.7]])


def system_of(f, sigma=0, noise="gaussian", **given):
    return Request(f := as_model(f), model_of(f), sigma, ns.Noise(noise), **given).system


def stepped(f, sigma=0, /, options=None, **named):
    system = system_of(f, sigma, **options or {})
    named = {name.replace("_1", "[t-1]").replace("_2", "[t-2]"): np.array(v) for name, v in named.items()}
    assert named.keys() == {*system.steps, *system.draws, *system.regimes}
    return {name: float(value) for name, value in system.step(named).items()}


def close(found, exact, within=1e-8):
    assert abs(found.value - exact) <= found.error + 1e-15 * abs(exact)
    assert found.error < within


NAMES = ["N", "y", "e", "E", "I", "S", "gamma", "beta", "df", "pi", "k", "n", "X", "θ", "pop", "x_1", "sigma"]
TIMES = {
    "brackets": lambda name, letter, n: f"{name}[{letter}{n:+}]".replace("+0", ""),
    "spaces": lambda name, letter, n: f"{name}[ {letter} {'+-'[n < 0]} {abs(n)} ]".replace("+ 0", ""),
    "round": lambda name, letter, n: f"{name}({letter}{n:+})".replace("+0", ""),
    "latex": lambda name, letter, n: f"{name}_{{{letter}{n:+}}}".replace("+0", ""),
}


@pytest.mark.parametrize("seed", range(150))
def test_any_spelling_of_a_model_with_lags_is_the_same_step(seed):
    rng = random.Random(seed)
    u, v, draw, helper, a = rng.sample(NAMES, 5)
    style, letter = TIMES[rng.choice(list(TIMES))], rng.choice("tsjm")
    shifts = [rng.choice([-1, 0, 0, 1]) for _ in range(2)]
    late = rng.choice([0, 1])

    def at(name, n, shift=0):
        return style(name, letter, n + shift)

    first, second = shifts
    lines = [
        f"{at(u, 1, first)} = {a}*{at(u, 0, first)} - {at(u, -1, first)}/4 + {at(helper, 0, first)}",
        f"log({at(v, 1, second)}) = {at(u, 1, second)}*{at(v, 0, second)} + {at(draw, late - 1, second)}",
        f"{at(helper, 0)} = {at(draw, late)}*sin({at(v, 0)})",
    ]
    rng.shuffle(lines)
    system = system_of(ns.Model(rng.choice(["; ", "\n", ", "]).join(lines), **{a: 0.7, draw: NORMAL}))
    named = {u: 0.3, f"{u}[t-1]": 0.8, v: 1.1, draw: -0.6, f"{draw}[t-1]": 0.2}
    new = 0.7 * 0.3 - 0.2 - 0.6 * math.sin(1.1)
    exact = {u: new, v: math.exp(new * 1.1 + 0.2), f"{u}[t-1]": 0.3, f"{draw}[t-1]": -0.6}
    assert system.step({name: np.array(value) for name, value in named.items()}) == pytest.approx(
        exact, rel=1e-14
    )


@pytest.mark.parametrize(
    "text",
    [
        "N' = N/2 + 1", "N[t+1] = N[t]/2 + 1", "N_{k+1} = N_k/2 + 1", "N(n) = N(n-1)/2 + 1", "Nₜ₊₁ = Nₜ/2 + 1",
        "N[gen+1] = N[gen]/2 + 1", "N_s = N_{s-1}/2 + 1", "N_t+1 = N_t/2 + 1", "N_new = N/2 + 1", "N <- N/2 + 1",
        "N -> N/2 + 1", "lambda N: N/2 + 1", "f(N) = N/2 + 1", "y = N/2 + 1", "N = N/2 + 1", "N/2 + 1",
        "N[t-1]/2 + 1", "N' = f(N) = N/2 + 1", "ΔN = 1 - N/2", r"\Delta N_t = 1 - N_t/2", r"\Delta N_t = 1 - N_{t-1}/2",
        "N[t+1] - N[t] = 1 - N[t]/2", "half = N/2; N' = half + 1", r"$$N_{t+1} = \frac{N_t}{2} + 1.$$",
        r"\begin{aligned} h &= N_n/2 \\ N_{n+1} &= h + 1 \end{aligned}", "N' = N/2 +\n  1  # a comment",
    ],
)  # fmt: skip
def test_each_left_side_gives_the_new_value(text):
    assert stepped(text, 2, N=3, xi=0.25) == {"N": 3}


@pytest.mark.parametrize(
    "text", ["pop*d", "d * pop", "f(pop) = pop*d", "h = growth[t-1]; pop' = d*pop; growth = 0"]
)
def test_no_part_of_a_formula_is_taken_for_its_left_side(text):
    assert stepped(ns.Model(text, d=2, p=5), pop=3) == {"pop": 6}


@pytest.mark.parametrize(
    "left, inverse",
    [
        ("log(N')", math.exp),
        (r"\ln N_{t+1}", math.exp),
        ("log(N[t+1]/N[t])", lambda y: 0.5 * math.exp(y)),
        ("Δlog(N)", lambda y: 0.5 * math.exp(y)),
        ("ΔN/N", lambda y: 0.5 + 0.5 * y),
        ("log(N'/(1 - N'))", lambda y: 1 / (1 + math.exp(-y))),
        ("1/N'", lambda y: 1 / y),
        ("sqrt(N')", lambda y: y * y),
        ("N'**3", math.cbrt),
        ("log10(N')", lambda y: 10**y),
        ("3 - 2**N'", lambda y: math.log2(3 - y)),
        ("(N' - N)/0.1", lambda y: 0.5 + y / 10),
    ],
)
def test_the_noise_is_added_before_a_left_side_is_inverted(left, inverse):
    assert stepped(f"{left} = N/2", 0.5, N=0.5, xi=1)["N"] == pytest.approx(inverse(0.75), rel=1e-14)


def test_a_point_is_lost_where_its_equation_has_no_solution():
    assert math.isnan(stepped("sqrt(N') = N - 1", N=0.5)["N"])
    assert math.isnan(stepped(r"N' = \begin{cases} N/2 & N > 1 \end{cases}; P' = N", N=0.5, P=0)["N"])


@pytest.mark.parametrize(
    "text, names, cause",
    [
        ("N' = r*N", {}, "character 6. The name 'r' is unknown"),
        ("N' = n*N", {"R": 1}, "'n' is unknown|counts the steps"),
        ("N' = N - q*E*N", {"q": 1}, "'E' is unknown"),
        ("N' = N + eps", {"p": 1, "s": 1}, "'eps' is unknown"),
        ("r*N*(1 - N)", {}, "Here those are: r, N"),
        ("logistic", {}, "no left side"),
        ("N' = N + sin(t)", {}, "periodic forcing"),
        ("N[t+1] = r[t]*N[t]", {"r": 2}, "counts the steps"),
        ("N[n+1] = N[t]", {}, "character 12"),
        ("N' = N/2", {"N": 1}, "two roles"),
        ("N' = N/2; N' = N/3", {}, "two roles"),
        ("N' = P'; P' = N'", {}, "need each other's new values"),
        ("N' = g; g = N'", {}, "its own new value"),
        ("a = b; b = a; N' = a", {}, "needs its own value"),
        ("N[t+1] = N[t+1]/2", {}, "same step"),
        ("N[t+1] = N[t+2]", {}, "beyond the next step"),
        ("N[t+1] = N[t-300]", {}, "limit of 200"),
        ("N' = N[t-2]", {}, "unclear which step"),
        ("N'**2 = N", {}, "cannot be inverted"),
        ("sin(N') = N", {}, "cannot be inverted"),
        ("N' + P' = N; P' = P", {}, "one new value"),
        ("dN/dt = N", {}, "no derivative"),
        ("dN = N", {}, "neither the new value"),
        ("dpop = pop", {}, "neither the new value"),
        ("logN = N/2", {}, "neither the new value"),
        ("N' = P[t-1]; P' = N[t-1]", {}, "unclear which step"),
        ("a = 1; b = 2", {}, "nothing moves"),
        ("N' = N + sigma", {}, "no noise"),
        ("N' = N/2", {"z": NORMAL}, "z appears in no equation"),
        ("N' = N/2", {"sigma": 1}, "appears in no equation"),
        ("N[t] = N[t-1] + z; P' = P + z", {"z": NORMAL}, "one draw or two"),
        ("N' = N + z", {"z": {0: 0.5, 1: 0.4}}, "sum to 0.9"),
        ("N' = N + z", {"z": stats.norm}, "not frozen"),
        ("N' = a*N", {"a": [1, 2]}, "must be a number"),
        ("N' = a*N", {"params": {"a": 1}}, "does not take params"),
        ("N' = max(0, N)", {"max": 1}, "one of the model's names"),
        ("N' = N*e^N", {"e": 1}, "exp"),
        ("N' = N", {"periodic": ["P"]}, "no variable"),
        ("N' = N", {"domain": (1, 0)}, "empty"),
        (lambda N, r: r * N, {}, "must return"),
        (lambda N: N + np.random.default_rng().random(), {}, "random numbers"),
        (3, {}, "A model is text"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(text, names, cause):
    with pytest.raises(NoisyspecError, match=cause):
        ns.Model(text, **names)


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_text_is_read_or_refused_and_never_crashes(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(25):
        text = list(
            rng.choice(
                ["r = sqrt(h)*z; h' = 1 + r[t-1]**2", r"\Delta N_t = N_{t-1}(1 - z_t)", "f(N) = 2N + z"]
            )
        )
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice([*"=;'_[](){}\\,\nΔtNz1- ", "", "log", "<-"])
        try:
            model = ns.Model("".join(text), z=NORMAL)
        except NoisyspecError:
            refused += 1
        else:
            assert system_of(model).steps and repr(model) and model._repr_latex_()
    assert refused


PAIR = ns.Model("g = N*P; N' = N/2 + z; P' = P/3 + g*z", z=NORMAL)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"window": {"x": (0, 1)}}, "'x', which is no variable"),
        ({"window": {"g": (0, 1)}}, "the helper g"),
        ({"window": (0, 1)}, "must say which"),
        ({"walls": {"N": "clip"}}, "needs window"),
        ({"start": {"N": 0, "P": 0, "Q": 0}}, "'Q', which is no variable"),
        ({"start": {"N": 0}}, "no value for P"),
        ({"start": {"N": 0, "P": 0, "z": 0}}, "does not need"),
        ({"start": {"N": [0, 1], "P": [0, 1, 2]}}, "different shapes"),
        ({"start": {"N": 2, "P": 0}, "window": {"N": (0, 1)}}, "not inside"),
        ({"observable": "x"}, "'x' is unknown"),
        ({"observable": "df"}, "'df' is unknown"),
        ({"weight": "N[t+2]"}, "beyond the next step"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(given, cause):
    with pytest.raises(NoisyspecError, match=cause):
        problem_of(PAIR, **given)


def test_a_new_value_is_used_as_its_walls_leave_it():
    options = {"window": {"N": (0, 1)}, "walls": {"N": ("clip", "reflect")}}
    assert stepped("N' = 2*N - 1/2; P' = N'", options=options, N=0.875, P=0) == {"N": 0.75, "P": 0.75}
    assert stepped("N' = 2*N - 1/2; P' = N'", options=options, N=0.125, P=0) == {"N": 0, "P": 0}
    turning = ns.Model("q' = 2*q; p' = q' + q", periodic="q")
    assert stepped(turning, q=0.75, p=0) == {"q": 0.5, "p": 1.25}
    assert stepped(turning, options={"window": {"q": (-0.4, 0.4)}}, q=-0.125, p=0) == {"q": -0.25, "p": 1.625}


def test_what_is_given_for_a_variable_holds_for_its_earlier_values():
    model = ns.Model("y[t] = a*y[t-1] + y[t-3]/4 + e[t] + e[t-1]/2", a=SWITCH, e=NORMAL)
    system = problem_of(model, window=(-4, 4), start={"y": [1, 2], "y[t-2]": 3, "a": 1.1})
    assert {name: each.window for name, each in system.boundaries.items()} == {
        **dict.fromkeys(["y", "y[t-1]", "y[t-2]"], (-4, 4)),
        "e[t-1]": None,
    }
    starts = {name: each.tolist() for name, each in system.start.items()}
    assert starts == {"y": [1, 2], "y[t-1]": [1, 2], "y[t-2]": [3, 3], "a": [1.1, 1.1]}
    assert system.source("y[t-2]") == "y" and system.source("e[t-1]") == "e" and system.f is model


def test_the_earlier_value_of_a_helper_takes_the_fewest_variables():
    model = ns.Model("r = sqrt(h)*z; h[t+1] = 1 + r[t-1]**2", z=NORMAL)
    assert stepped(model, h=4, r_1=3, z=0.5) == {"h": 10, "r[t-1]": 1}
    assert stepped(model, options={"start": 1}, h=4, h_1=9, z_1=1, z=0.5) == {
        "h": 10,
        "h[t-1]": 4,
        "z[t-1]": 0.5,
    }


def test_a_system_holds_only_the_draws_that_act():
    model = ns.Model("N' = a*N + sigma*(u + u[t-1]); seen = N + v", a=SWITCH, u=NORMAL, v=NORMAL)
    assert [list(problem_of(model, sigma).draws) for sigma in (0, 1)] == [[], ["u"]]
    system = problem_of(model, 0, observable="seen*a*N'")
    assert values_of(system.observable, {"N": 2.0, "v": 1.0, "a": 0.5}) == 1.5 and list(system.steps) == ["N"]


@pytest.mark.parametrize(
    "f, given, kind",
    [
        ("N' = N/2", {"sigma": 1}, ("line", "added")),
        (ns.Model("N' = N/2 - z", z=stats.norm(3, 0.1)), {}, ("line", "added")),
        (ns.Model("N' = N/2 + 2*z", z=stats.t(5, 1, 2)), {}, ("line", "added")),
        (ns.Model("N' = sqrt(N)*z", z=stats.lognorm(0.2)), {}, ("line", "inside")),
        ("x/2", {"sigma": 1, "observable": "x*x[t-1]", "window": {"x": (-9, 9)}}, ("line", "added")),
        (ns.Model("N' = N/2 + sigma*(u + v)", u=NORMAL, v=NORMAL), {}, ("line", "none")),
        ("y[t+1] = y[t]/2 + y[t-1]/4", {"sigma": 1}, ("plane", "added")),
        (ns.Model("N' = P/2 + u; P' = N/2 - v", u=stats.norm(1, 2), v=NORMAL), {}, ("plane", "added")),
        (ns.Model("N' = P/2 + u; P' = N/2 + v", u=stats.uniform(), v=NORMAL), {}, ("system", "inside")),
        (ns.Model("N' = P/2 + u; P' = N/2 + u", u=NORMAL), {}, ("system", "inside")),
        ("y[t+1] = y[t]/2 + y[t-1]/4", {"sigma": 1, "window": (-3, 3)}, ("system", "inside")),
        (ns.PlaneMap("x' = y/2", "y' = x'/2"), {"sigma": 1}, ("system", "inside")),
        (ns.PlaneMap("y/2", "x/2"), {"window": {"x": (0, 1)}}, ("system", "none")),
        ("x/2", {"sigma": 1, "noise": stats.poisson(2)}, ("system", "inside")),
        (ns.Model("N' = a*N + z", a=SWITCH, z=NORMAL), {}, ("system", "inside")),
    ],
)
def test_each_model_gets_the_simplest_problem(f, given, kind):
    assert problem_of(f, **given).kind == kind


def test_a_plane_map_keeps_its_strength_beside_an_observable_of_sigma():
    problem = problem_of(ns.PlaneMap("y/2", "x/2", kick=(2, 1)), 0.25, observable="sigma*x")
    assert problem.kicks.tolist() == [0.5, 0.25]


def test_pieces_and_functions_are_models_too():
    tent = ns.Map([("2*x", (0, 0.5)), ("2 - 2*x", (0.5, 1))])
    found = [stepped(tent, 1, x=x, xi=0.125)["x"] for x in (0.25, 0.875, 1.5)]
    assert found[:2] == [0.625, 0.375] and math.isnan(found[2])
    model = ns.Model(lambda N, P, r, z: (r * N * math.exp(z), N if N > P else P / 2), r=3, z=NORMAL)
    assert stepped(model, N=1, P=4, z=0) == {"N": 3, "P": 2}
    assert stepped(model.with_params(r=2), N=4, P=1, z=0) == {"N": 8, "P": 4}


AR = ns.Model("N[t+1] = a*N[t] + z[t]; twice = 2*N", a=0.5, z=stats.norm(1, 2))


@pytest.mark.parametrize(
    "observable, exact",
    [
        ("N", 2),
        ("(twice - 4)**2", 64 / 3),
        ("(N' - 2)*(N - 2)", 8 / 3),
        ("(N[t-1] - 2)*(N - 2)", 8 / 3),
        ("z*N", 2),
        ("z[t-1]*N", 6),
        ("ΔN**2", 16 / 3),
        ("a*df", 0.25),
        (lambda n: n * n, 28 / 3),
        (lambda z, N: z * N, 2),
    ],
)
def test_an_observable_may_name_anything(observable, exact):
    close(ns.average(AR, observable), exact)


def test_a_draw_at_the_new_time_is_the_one_that_led_to_the_point():
    model = ns.Model("y[t] = y[t-1]/2 + e[t]", e=NORMAL)
    close(ns.average(model, "y[t]*e[t]"), 1)
    close(ns.average(model, "y[t]*e[t+1]"), 0)
    with pytest.raises(NoisyspecError, match=r"Write e\[t\] or"):
        ns.average(model, "y*e")


def test_the_next_value_in_an_observable_has_met_the_walls():
    options = {"window": (0, 1), "walls": ("clip", "reflect"), "sigma": 0.5}
    now, later = (ns.average("N' = N/2", text, **options) for text in ("N**2", "N'**2"))
    assert abs(now.value - later.value) <= now.error + later.error < 1e-7


@pytest.mark.parametrize("name", ["N", "e", "df", "y", "xi"])
def test_renaming_changes_no_series_cycle_or_exponent(name):
    model, f = ns.Model(f"{name}' = r*{name}*(1 - {name})", r=6), "6*x*(1 - x)"
    assert np.array_equal(*(ns.weak_noise(each, 4).coefficients for each in (model, f)))
    assert (
        ns.dimension(model).value == ns.dimension(f).value
        and ns.lyapunov(model).value == ns.lyapunov(f).value
    )
    assert f"through {name} = " in repr(ns.prime_cycles(model, 2)[2])
    own = ns.average_series(model, f"{name}**2", 2)
    assert np.array_equal(own.coefficients, ns.average_series(f, "x**2", 2).coefficients)


def test_a_delayed_map_has_the_cycles_and_the_noise_of_the_plane():
    delayed, henon = (
        "N[t+1] = 1 - 6*N[t]**2 + 0.3*N[t-1]",
        ns.PlaneMap("1 - 6*x**2 + 0.3*y", "x", kick=(1, 0)),
    )
    first, second = ([cycle.multiplier for cycle in ns.prime_cycles(each, 3)] for each in (delayed, henon))
    assert first == second and problem_of(delayed, 1).kicks.tolist() == [1, 0]


@pytest.mark.parametrize(
    "model, cause",
    [
        (ns.Model("N' = 6*a*N*(1 - N)", a=SWITCH), "regime a"),
        (ns.Model("N' = 6*N*(1 - N) + z", z=NORMAL), "draw z has no factor sigma"),
        (ns.Model("N' = 6*N*(1 - N) + sigma*(u + v)", u=NORMAL, v=NORMAL), "draws u and v"),
        ("N[t+1] = 6*N[t]*(1 - N[t-2])", "3 variables"),
        ("N' = 6*N*(1 - P); P' = N'/3", "share their noise"),
        ("N' = 6*N*(1 - P)*exp(sigma*xi); P' = N", "not just added"),
    ],
)
def test_a_series_is_refused_for_the_true_reason(model, cause):
    with pytest.raises(NoisyspecError, match=cause):
        ns.weak_noise(model, 2)


def test_sigma_may_be_left_out_only_where_it_is_not_needed():
    model = ns.Model("N' = N/2 + sigma*xi", sigma=0.1)
    assert np.allclose(ns.spectrum(model, k=2).eigenvalues, [1, 0.5], rtol=1e-10)
    found = ns.average(model, "N**2", 3)
    close(found, 0.04 / 3)
    assert "sigma=3 plays no part" in found.notes[0]
    assert "plays no part" in ns.average(AR, "N", noise="uniform").notes[0]
    for f in ("x/2", "N' = N/2 + sigma*xi"):
        with pytest.raises(NoisyspecError, match="needs sigma"):
            ns.spectrum(f)


def test_messages_and_displays_have_the_users_names():
    with pytest.raises(NoisyspecError, match="N = 0.5"):
        ns.weak_noise("N' = 3.9*N*(1 - N)", 2)
    assert ns.average(AR, "N").equation.startswith(
        "N[t+1] = 0.5*N[t] + z[t]; twice = 2*N, with a = 0.5, z ~ norm"
    )
    shown = ns.Model("theta' = a*theta + c*z; g = 2*z", a=SWITCH, c=2, z=NORMAL)._repr_latex_()
    assert r"\theta_{t+1} &= a \theta + c z" in shown
    assert all(f"{role}:" in shown for role in ("variable", "helper", "parameter", "draw", "regime"))


@pytest.mark.parametrize(
    "model",
    [
        ns.Model(
            "q' = a*q + c*z + w",
            a=SWITCH,
            c="1/3",
            z=stats.t(5),
            w={0: 0.25, 2: 0.75},
            domain=(0, "6*c"),
            periodic=True,
        ),
        ns.Model(lambda e, c, z, w, a: a * e + c * z + w * math.e, a=SWITCH, c=0.5, z=NORMAL, w=NORMAL),
    ],
)
def test_a_model_travels(model):
    from noisyspec.core.results import plain
    from noisyspec.model.descriptions import restored

    named = dict(zip([*model.variables, "a", "z", "w"], [1.5, 1.1, 0.3, 2]))
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model), restored(plain(model))):
        assert stepped(other, **named) == pytest.approx(stepped(model, **named), rel=1e-15)
        assert other.laws == model.laws


@pytest.mark.slow
def test_a_saved_result_keeps_the_names(tmp_path):
    ns.weak_noise("N' = 6*N*(1 - N)", 2).save(tmp_path / "series.json")
    series = ns.load(tmp_path / "series.json")
    assert ns.average(series.map, "N").value == ns.average("6*x*(1 - x)", "x").value
    (found := ns.spectrum(AR, k=1, weight="exp(z/10)")).save(tmp_path / "spectrum.json")
    for other in (ns.load(tmp_path / "spectrum.json"), pickle.loads(pickle.dumps(found))):
        assert (
            other.density(1) == pytest.approx(found.density(1), rel=1e-9) and other.equation == found.equation
        )
    assert found.eigenvalues[0] == pytest.approx(math.exp(0.1 + 0.02), rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_renaming_reordering_and_rescaling_change_no_answer(seed):
    rng = random.Random(seed)
    (u, v, z, w), scale = rng.sample(NAMES, 4), 10 ** rng.uniform(-3, 3)
    a, b, c = (round(rng.uniform(-0.5, 0.5), 2) for _ in range(3))

    def lasting(lines, u, v, scale, **draws):
        window = {u: (-2 * scale, 3 * scale)}
        return ns.lifetime(ns.Model("; ".join(lines), **draws), start={u: scale / 2, v: 0}, window=window)

    plain = lasting(
        [f"p' = {a}*p + {b}*tanh(q) + s", f"q' = {c}*q + p'/2 + r"], "p", "q", 1, s=NORMAL, r=NORMAL
    )
    lines = [
        f"{v}[t] = {c}*{v}[t-1] + {u}[t]/(2*L) + {w}[t]",
        f"{u}'/L = {a}*{u}/L + {b}*tanh({v}) + {z}[t]/L",
        f"L = {scale!r}",
    ]
    other = lasting(lines, u, v, scale, **{z: stats.norm(0, scale), w: NORMAL})
    assert abs(plain.value - other.value) <= plain.error + other.error < 1e-4 * plain.value


def test_a_variable_that_is_not_coupled_changes_no_answer():
    alone = ns.lifetime("N' = N/2 + sin(N)/4", 1, 0, window=(-2, 3))
    both = ns.lifetime("P' = P/3; N' = N/2 + sin(N)/4", 1, {"N": 0, "P": 1}, window={"N": (-2, 3)})
    assert abs(alone.value - both.value) <= alone.error + both.error < 1e-6


def test_the_exponent_of_one_variable_is_the_mean_of_its_stretching():
    close(
        ns.lyapunov(ns.Model("N' = a*N + z", a=SWITCH, z=NORMAL)),
        0.75 * math.log(0.5) + 0.25 * math.log(1.1),
        1e-6,
    )
    close(ns.lyapunov(ns.Model("df' = df/2 + e[t] + e[t-1]/2", e=NORMAL)), math.log(0.5), 1e-6)


def test_an_observable_that_is_odd_in_a_draw_that_is_squared():
    """The returns of a GARCH process are not correlated, and have the mean square 1/(1 - 0.1 - 0.85)."""
    found = ns.variance(ns.Model("r = sqrt(h)*z; h' = 1 + 0.1*r**2 + 0.85*h", z=NORMAL), "r")
    assert abs(found.value - 20) <= found.error < 1e-8
