"""Random questions of the kinds that users bring, each as the line that a user would type.

A family gives a model with random parameters, moved to a random place and scale where its equation allows that.
No call names a domain, a method or a size.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

NOISES = [
    *["'gaussian'"] * 5,
    *("'uniform'", "'laplace'", "'exponential'", "stats.t(6)", "stats.logistic()", "stats.gamma(3, -3)"),
]


class Dice:
    """The random numbers of one case. Its variable is x = place + scale*u, where u is of the order of 1."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.scale = float(f"{10 ** rng.uniform(-2, 3):.2g}")
        self.place = float(f"{self.scale * rng.uniform(-10, 10):.2g}")

    def __call__(self, low: float, high: float) -> float:
        return float(f"{self.rng.uniform(low, high):.4g}")

    def one_of(self, *choices: str) -> str:
        return str(self.rng.choice(choices))

    def u(self, name: str = "x") -> str:
        return f"(({name} - {self.place})/{self.scale})"

    def at(self, u: float) -> str:
        return f"{self.place + self.scale * u:.8g}"

    def moved(self, formula: str) -> str:
        """The formula in x of a map that is given in U."""
        return f"{self.place} + {self.scale}*({formula.replace('U', self.u())})"

    def added(self, low: float, high: float) -> str:
        """The keywords of an added noise whose strength in u is in this range."""
        return f"sigma={self.scale * self(low, high):.4g}, noise={self.one_of(*NOISES)}"


@dataclass
class Model:
    """The parts of a call, as text. `walls` are a lifetime's, and `value` is a mean a little off the usual one."""

    f: str
    questions: str
    keywords: str = ""
    observable: str = "x"
    start: str = ""
    walls: str = ""
    value: str = ""


QUESTIONS = {
    "average": "ns.average({f}, {observable!r}, {keywords})",
    "variance": "ns.variance({f}, {observable!r}, {keywords})",
    "correlation": "ns.correlation({f}, {observable!r}, {keywords})",
    "power_spectrum": "ns.power_spectrum({f}, {observable!r}, np.linspace(0, np.pi, 20), {keywords})",
    "lyapunov": "ns.lyapunov({f}, {keywords})",
    "spectrum": "ns.spectrum({f}, k=2, {keywords})",
    "escape_rate": "ns.escape_rate({f}, {keywords})",
    "stationary": "ns.stationary({f}, {keywords})",
    "evolve": "ns.evolve({f}, start={start}, steps=12, {keywords})",
    "lifetime": "ns.lifetime({f}, start={start}, {walls})",
    "exits": "ns.lifetime({f}, start={start}, {walls}).exits",
    "rate_function": "ns.rate_function({f}, {observable!r}, {value}, {keywords})",
    "response": "ns.response(ns.average, {f}, {observable!r}, wrt='sigma', {keywords})",
    "simulate": "ns.simulate({f}, {keywords})",
    "diffusion": "ns.diffusion({f}, {keywords})",
    "pressure": "ns.pressure({f}, 0.5, {keywords})",
    "dimension": "ns.dimension({f})",
    "entropy": "ns.entropy({f})",
    "prime_cycles": "ns.prime_cycles({f}, 6)",
    "weak_noise": "ns.weak_noise({f}, 10)",
    "cycle_expansion": "ns.cycle_expansion({f}, 6)",
    "average_series": "ns.average_series({f}, {observable!r})",
}
MEANS = "average average variance correlation"
SETTLING = f"{MEANS} spectrum stationary evolve lifetime lifetime"


def _with_added_noise(d: Dice, formula: str, low: float, high: float, more: str = "") -> Model:
    noise, wall = d.added(low, high), d(1.5, 2.5)
    walls = f"window=({d.at(-wall)}, {d.one_of(d.at(wall), 'inf')}), {noise}"
    observable = d.one_of("x", f"{d.u()}**2", f"{d.u()} > 0.5")
    return Model(
        repr(d.moved(formula)), f"{SETTLING} exits power_spectrum {more}", noise, observable, d.at(0.2), walls
    )


def autoregression(d: Dice) -> Model:
    return _with_added_noise(d, f"{d(-0.6, 0.97)}*U", 0.3, 0.8, "response simulate")


def two_wells(d: Dice) -> Model:
    return _with_added_noise(d, f"{d(1.1, 1.8)}*tanh(U) + {d(-0.1, 0.1)}", 0.3, 0.7, "lyapunov response")


def threshold(d: Dice) -> Model:
    return _with_added_noise(d, f"{d(0.3, 0.9)}*max(U, 0) + {d(-0.8, 0.4)}*min(U, 0)", 0.3, 0.8, "lyapunov")


def noisy_chaos(d: Dice) -> Model:
    formula = d.one_of(f"{d(2.7, 3.1)}*sin(U)", f"exp(-{d(4.5, 7)}*U**2) - {d(0.45, 0.6)}")
    questions = f"{MEANS} lyapunov lyapunov spectrum stationary power_spectrum"
    return Model(repr(d.moved(formula)), questions, d.added(0.005, 0.1))


def rare_means(d: Dice) -> Model:
    formula, noise = f"{d(0.2, 0.9)}*tanh(U)", f"sigma={d.scale * d(0.4, 1):.4g}"
    return Model(repr(d.moved(formula)), "rate_function", noise, value=d.at(d(0.2, 1)))


def noisy_circle(d: Dice) -> Model:
    f = f"ns.Map('x + {d(0.05, 0.6)} + {d(0.3, 1.5)}*sin(2*pi*x)/(2*pi)', periodic=True)"
    keywords = f"sigma={d(0.02, 0.2)}, noise={d.one_of(*NOISES[:7])}"
    return Model(f, f"{MEANS} lyapunov spectrum diffusion diffusion stationary", keywords, "cos(2*pi*x)")


def _repeller(d: Dice) -> str:
    formulas = (
        f"{d(4.3, 8)}*U*(1 - U)",
        f"{d(4.5, 6)}*U*(1 - U)*(1 + U**2/3)",
        f"{d(18, 30)}*(1/16 - (1/2 - U)**4)",
    )
    return repr(d.moved(d.one_of(*formulas)))


def repeller(d: Dice) -> Model:
    orbits = "weak_noise weak_noise cycle_expansion average_series prime_cycles"
    return Model(_repeller(d), f"{orbits} dimension pressure escape_rate lyapunov variance")


def noisy_repeller(d: Dice) -> Model:
    keywords = f"sigma={d.scale * 10 ** d(-4, -1):.3g}, noise={d.one_of(*NOISES[:7])}"
    return Model(_repeller(d), "spectrum spectrum escape_rate average lyapunov stationary", keywords)


def textbook_map(d: Dice) -> Model:
    formulas = f"{d(2.8, 4)}*U*(1 - U)", f"U*exp({d(1.8, 3.2)}*(1 - U))", f"{d(1.2, 2)}*min(U, 1 - U)"
    questions = "lyapunov lyapunov average correlation entropy prime_cycles stationary"
    return Model(repr(d.moved(d.one_of(*formulas))), questions)


def expanding_circle(d: Dice) -> Model:
    f = f"ns.Map('{d.one_of('2', '3')}*x + {d(0.02, 0.12)}*sin(2*pi*x)', periodic=True)"
    questions = f"{MEANS} lyapunov pressure stationary power_spectrum rate_function"
    return Model(f, questions, "sigma=0", "cos(2*pi*x)", value=str(d(0.05, 0.3)))


def _whole(
    equation: str, draws: str, start: str, window: str, more: str = "", observable: str = "x"
) -> Model:
    f = f'ns.Model("{equation}", {draws})'
    return Model(f, f"{SETTLING} {more}", "", observable, start, f"window={window}")


def volatility(d: Dice) -> Model:
    z = d.one_of("stats.norm()", "stats.norm()", "stats.t(8, scale=0.866)", "stats.laplace(scale=0.707)")
    if d.one_of("arch", "garch") == "arch":
        equation = f"x' = {d.place} + {d.scale}*sqrt(1 + {d(0.1, 0.6)}*{d.u()}**2)*z"
        return _whole(equation, f"z={z}", d.at(0), f"({d.at(-4)}, {d.at(4)})", "exits")
    equation = f"x' = {d.scale / 10:g} + ({d(0.03, 0.12)}*z**2 + {d(0.6, 0.82)})*x"
    return _whole(equation, f"z={z}", str(d.scale), f"(-inf, {3 * d.scale:g})", "lyapunov")


def population(d: Dice) -> Model:
    ricker = f"x*exp({d(0.3, 2.4)}*(1 - x/{d.scale}) + z)"
    holt = f"{d(1.5, 4)}*x*exp(z)/(1 + x/{d.scale})"
    draws, window = f"z=stats.norm(0, {d(0.1, 0.5)})", f"({d.scale * d(0.1, 0.4):.3g}, inf)"
    return _whole(f"x' = {d.one_of(ricker, holt)}", draws, str(d.scale), window, "lyapunov")


def wealth(d: Dice) -> Model:
    equation = f"x' = {d.scale} + exp(-{d(0.1, 0.4)} + z)*x"
    return _whole(equation, f"z=stats.norm(0, {d(0.05, 0.2)})", str(d.scale), f"(-inf, {12 * d.scale:g})")


def barrier(d: Dice) -> Model:
    z = d.one_of(f"stats.norm(0, {d.scale})", f"stats.norm(0, {d.scale})", f"stats.laplace(0, {d.scale})")
    equation = f"x' = max({d.place}, x + z - {d.scale * d(0.25, 1):.4g})"
    return _whole(equation, f"z={z}", d.at(0), f"(-inf, {d.at(d(3, 6))})")


def queue(d: Dice) -> Model:
    service = d.one_of(f"stats.expon(scale={d.scale})", f"stats.gamma(2, scale={d.scale / 2:g})")
    draws = f"S={service}, A=stats.expon(scale={d.scale * d(1.3, 2.5):.4g})"
    return _whole("x' = max(0, x + S - A)", draws, "0", f"(-inf, {d.scale * d(4, 8):.3g})")


def counts(d: Dice) -> Model:
    draws = f"n={d.one_of(f'stats.poisson({d(1.5, 2.6)})', f'stats.binom(10, {d(0.15, 0.26)})')}"
    return _whole("x' = max(0, x + n - 3)", draws, "0", f"(-inf, {round(d(5, 12))}.5)")


def regimes(d: Dice) -> Model:
    stay, leave = round(d(0.7, 0.95), 2), round(d(0.1, 0.4), 2)
    chances = [[stay, round(1 - stay, 2)], [leave, round(1 - leave, 2)]]
    draws = f"a=ns.Regimes([{d(0.1, 0.5)}, {d(0.6, 0.95)}], {chances}), z=stats.norm()"
    return _whole(f"x' = {d.moved('a*U + z')}", draws, d.at(0), f"({d.at(-4)}, {d.at(4)})")


def second_order(d: Dice) -> Model:
    right = f"{d(0.2, 0.7)}*{d.u('x[t]')} + {d(-0.5, 0.25)}*{d.u('x[t-1]')} + z"
    z = d.one_of("stats.norm()", "stats.norm()", "stats.laplace()", "stats.uniform(-2, 4)")
    equation, window = f"x[t+1] = {d.place} + {d.scale}*({right})", f"({d.at(-3)}, {d.at(3)})"
    return _whole(equation, f"z={z}", d.at(0), window, "power_spectrum", f"{d.u()}**2")


def coupled(d: Dice) -> Model:
    first = d.moved(f"{d(0.3, 0.9)}*{d.one_of('U', 'tanh(U)')} + {d(-0.3, 0.3)}*y")
    second = f"{d(-0.3, 0.3)}*{d.u()} + {d(0.2, 0.65)}*y"
    draws = f"v=stats.norm(0, {d.scale * d(0.3, 1):.3g}), w=stats.norm(0, {d(0.3, 1)})"
    start, window = f"dict(x={d.at(0)}, y=0)", f"dict(x=({d.at(-2.5)}, {d.at(2.5)}))"
    return _whole(f"x' = {first} + v; y' = {second} + w", draws, start, window, "lyapunov", f"{d.u()}**2")


def oscillator(d: Dice) -> Model:
    step = d(0.1, 0.4)
    force = d.one_of("U", "U", "tanh(U)")
    second = f"{d(0.6, 0.85)}*y - {step}*{force.replace('U', d.u())}"
    f = f"ns.PlaneMap('x + {step * d.scale:.4g}*y', '{second}', kick=(0, 1))"
    return Model(f, f"{MEANS} spectrum power_spectrum", f"sigma={d(0.05, 0.5)}", f"{d.u()}**2")


def _henon(d: Dice, a: float, b: float) -> str:
    return f"ns.PlaneMap('{d.moved(f'1 - {a}*U**2 + {b}*' + d.u('y'))}', 'x')"


def plane_attractor(d: Dice) -> Model:
    keywords = d.one_of("sigma=0", "sigma=0", f"sigma={d.scale * d(0.04, 0.1):.3g}")
    return Model(_henon(d, d(1.1, 1.4), d(0.15, 0.3)), "lyapunov average", keywords)


def plane_repeller(d: Dice) -> Model:
    questions = "escape_rate lyapunov dimension prime_cycles weak_noise average"
    return Model(_henon(d, d(5, 8), d(-0.3, 0.3)), questions)


FAMILIES: list[Callable[[Dice], Model]] = [
    *(autoregression, two_wells, threshold, noisy_chaos, rare_means, noisy_circle),
    *(repeller, noisy_repeller, textbook_map, expanding_circle),
    *(volatility, population, wealth, barrier, queue, counts, regimes),
    *(second_order, coupled, oscillator, plane_attractor, plane_repeller),
]


def calls(seed: int) -> Iterator[tuple[str, str, str]]:
    """The family, the question and the call, without end. The families take turns."""
    rng = np.random.default_rng(seed)
    for family in cycle(FAMILIES):
        model = family(dice := Dice(rng))
        question = dice.one_of(*model.questions.split())
        yield family.__name__, question, QUESTIONS[question].format(**vars(model)).replace(", )", ")")
