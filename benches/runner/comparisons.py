"""What is compared with what. A new comparison is a script in `peers` and an entry here."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from runner.programs import PACKAGE_SCRIPT, BenchmarkError, Figures, Ours, Peer, Program

# By the number of returns, as in `measure.rs`.
DRAWS_PER_CHAIN = {550: 25_000, 5030: 8000}
# Two simulations of one quantity agree if they are within this many standard errors.
AGREEMENT = 5


@dataclass(frozen=True)
class Side:
    """A figure that is read from each run of a program."""

    program: Program
    figure: Callable[[Figures], float]


@dataclass(frozen=True)
class Row:
    """A line of the table. `check` refuses a pair of runs that did not do the same work."""

    work: str
    against: str
    ours: Side
    theirs: Side
    target: float | None
    lower_is_better: bool = False
    check: Callable[[Figures, Figures], None] | None = None


@dataclass(frozen=True)
class Comparison:
    """Rows whose programs take turns."""

    name: str
    rows: list[Row]
    repetitions: int = 5

    def programs(self) -> list[Program]:
        sides = (side for row in self.rows for side in (row.ours, row.theirs))
        return list(dict.fromkeys(side.program for side in sides))


def milliseconds(run: Figures) -> float:
    return 1e3 * float(run["seconds"])


def seconds(run: Figures) -> float:
    return float(run["seconds"])


def ess_per_second(run: Figures) -> float:
    return float(run["least_ess"] / run["seconds"])


def million_steps_per_second(run: Figures) -> float:
    return float(run["steps"] / run["seconds"] / 1e6)


def prices_per_second(run: Figures) -> float:
    return float(len(run["prices"]) / run["seconds"])


def seconds_to_error(run: Figures) -> float:
    """The time to a standard error of 1e-5, as the squared error falls in step with the time."""
    return float(run["seconds"] * (run["mc_se"] / 1e-5) ** 2)


def require_near(name: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise BenchmarkError(f"our {name} is {ours}, and theirs {theirs} ± {tolerance:.2g}")


def same_posterior(ours: Figures, theirs: Figures) -> None:
    error_in_sds = math.sqrt(1 / ours["least_ess"] + 1 / theirs["least_ess"])
    for name, mean in theirs["means"].items():
        tolerance = AGREEMENT * error_in_sds * theirs["sds"][name]
        require_near(f"mean of {name}", ours["means"][name], mean, tolerance)


def same_price(ours: Figures, theirs: Figures) -> None:
    for name in ("first_variance", "last_return"):
        require_near(name, ours[name], theirs[name], 1e-8)
    error = math.hypot(ours["mc_se"], theirs["mc_se"])
    require_near("price", ours["price"], theirs["price"], AGREEMENT * error)


def refined_enough(ours: Figures, theirs: Figures) -> None:
    """Both the error that is estimated and the true one, against our finest grid."""
    same_price(ours, theirs)
    require_near("estimated error", ours["mc_se"], 0, 1e-5)
    require_near("price", ours["price"], ours["exact"], 1e-5)


def same_american(ours: Figures, theirs: Figures) -> None:
    """Both are within 1e-4 of the spot of 50."""
    require_near("estimated error", ours["mc_se"], 0, 5e-3)
    require_near("price", ours["price"], theirs["exact"], 5e-3)
    require_near("peer's error", theirs["error"], 0, 5e-3)


def same_maximum(ours: Figures, theirs: Figures) -> None:
    """Loosely, as the two first variances differ a little."""
    require_near("log-likelihood", ours["log_likelihood"], theirs["log_likelihood"], 0.05)


def well_mixed(ours: Figures, _: Figures) -> None:
    """Quick draws are worth nothing unless they are nearly independent."""
    if ours["least_ess"] < 1000:
        raise BenchmarkError(f"our least ESS is only {ours['least_ess']:.0f}")


def same_forecasts(ours: Figures, theirs: Figures) -> None:
    """Loosely, as a posterior forecasts a little differently from a maximum."""
    require_near("number of refits", ours["refits"], theirs["refits"], 0)
    require_near("mean log score", ours["log_score"], theirs["log_score"], 0.02)


def as_accurate(ours: Figures, theirs: Figures) -> None:
    """Against the peer's adaptive integration. Its timed engine may be the less accurate."""
    for price, rival, exact in zip(ours["prices"], theirs["prices"], theirs["exact"], strict=True):
        require_near("price", price, exact, 1e-9)
        require_near("price", price, rival, 1e-8)


def posterior(returns: int) -> Comparison:
    name = f"posterior-{returns}"
    work = f"Posterior, {returns:,} returns: least bulk ESS per second"

    def row(against: str) -> Row:
        peer = Peer(f"{against.lower()}_posterior.py", (returns, DRAWS_PER_CHAIN[returns]))
        ours, theirs = Side(Ours(name), ess_per_second), Side(peer, ess_per_second)
        return Row(work, against, ours, theirs, target=100, check=same_posterior)

    return Comparison(name, [row("Numba"), row("nutpie"), row("NumPyro")])


def stochastic_volatility() -> Comparison:
    def row(leverage: int, against: str, peer: Peer, target: float | None) -> Row:
        work = f"Stochastic volatility with{'' if leverage else 'out'} leverage: ESS per second"
        ours, theirs = Side(Ours(f"sv-{leverage}"), ess_per_second), Side(peer, ess_per_second)
        return Row(work, against, ours, theirs, target, check=same_posterior)

    rows = [
        row(1, "Numba", Peer("numba_grid.py", (1,)), target=10),
        row(1, "NumPyro", Peer("numpyro_latent.py"), target=None),
        row(0, "Numba", Peer("numba_grid.py", (0,)), target=None),
    ]
    return Comparison("sv", rows, repetitions=3)


def paths() -> Comparison:
    numba = Peer("numba_paths.py")
    steps = [
        Row(
            f"{title}: million steps per second",
            "Numba",
            Side(Ours(job), million_steps_per_second),
            Side(numba, million_steps_per_second),
            target=3,
        )
        for job, title in [("paths", "Paths"), ("plain-paths", "Paths, each on its own shocks")]
    ]
    precision = Row(
        "60-day at-the-money call: seconds to an error of 1e-5",
        "Numba",
        Side(Ours("paths"), seconds_to_error),
        Side(numba, seconds_to_error),
        target=50,
        lower_is_better=True,
        check=same_price,
    )
    transform = Row(
        "The same by the transform: ms",
        "Numba",
        Side(Ours("transform"), milliseconds),
        Side(numba, lambda run: 1e3 * seconds_to_error(run)),
        target=5000,
        lower_is_better=True,
        check=refined_enough,
    )
    return Comparison("paths", [*steps, precision, transform])


def american() -> Comparison:
    work = "90-day American put under NGARCH: ms to an error of 1e-4 of the spot"
    ours = Side(Ours("american"), milliseconds)
    theirs = Side(Peer("numba_american.py"), milliseconds)
    row = Row(work, "Numba", ours, theirs, target=20, lower_is_better=True, check=same_american)
    return Comparison("american", [row])


def maximum_likelihood() -> Comparison:
    work = "Maximum likelihood with standard errors, 5,030 returns: ms"
    ours, theirs = Side(Ours("mle"), milliseconds), Side(Peer("arch_mle.py"), milliseconds)
    row = Row(work, "arch", ours, theirs, target=10, lower_is_better=True, check=same_maximum)
    return Comparison("mle", [row])


def from_python() -> Comparison:
    arch = Side(Peer("arch_mle.py"), milliseconds)
    mle, bayes = (Side(Peer(PACKAGE_SCRIPT, (draws,)), milliseconds) for draws in (0, 4000))
    work = "From Python, maximum likelihood with standard errors, 5,030 returns: ms"
    point = Row(work, "arch", mle, arch, target=8, lower_is_better=True, check=same_maximum)
    work = "From Python, a posterior of 4,000 draws, 5,030 returns: ms"
    draws = Row(work, "arch's maximum", bayes, arch, 1, lower_is_better=True, check=well_mixed)
    return Comparison("python", [point, draws])


def refits() -> Comparison:
    work = "1,000 Bayesian refits of 1,000 returns, each to an ESS of 1,000"
    two, one = (Side(Ours("refits", threads), seconds) for threads in (2, 1))
    limit, arch = Side(two.program, lambda _: 20), Side(Peer("arch_refits.py"), seconds)
    rows = [
        Row(f"{work}, two threads: seconds", "The target", two, limit, 1, lower_is_better=True),
        Row(
            f"{work}: seconds",
            "arch's ML refits",
            one,
            arch,
            target=None,
            lower_is_better=True,
            check=same_forecasts,
        ),
    ]
    return Comparison("refits", rows)


def heston() -> Comparison:
    work = "Heston, 100 strikes by 5 maturities, to 1e-9: prices per second"
    ours = Side(Ours("heston"), prices_per_second)
    theirs = Side(Peer("quantlib_heston.py"), prices_per_second)
    return Comparison("heston", [Row(work, "QuantLib", ours, theirs, target=30, check=as_accurate)])


def plain_loop(job: str, title: str, returns: int, target: float) -> Comparison:
    """A job that times both itself and a plain loop over the same evaluations."""
    program = Ours(f"{job}-{returns}")
    ours = Side(program, lambda run: 1e6 * run["seconds"] / run["evaluations"])
    theirs = Side(program, lambda run: 1e6 * run["plain_seconds"] / run["evaluations"])
    work = f"{title}, {returns:,} returns: µs per evaluation"
    row = Row(work, "A plain loop", ours, theirs, target, lower_is_better=True)
    return Comparison(program.job, [row])


def two_threads(job: str, title: str) -> Comparison:
    two, one = (Side(Ours(job, threads), milliseconds) for threads in (2, 1))
    row = Row(f"{title}, two threads: ms", "One thread", two, one, 1.8, lower_is_better=True)
    return Comparison(f"threads-{job}", [row], repetitions=9)


SIZES = (550, 5030)
COMPARISONS = [
    *(posterior(size) for size in SIZES),
    *(plain_loop("likelihood", "Gaussian likelihood", size, target=15) for size in SIZES),
    *(plain_loop("griddy", "Griddy-Gibbs sweep", size, target=8) for size in SIZES),
    stochastic_volatility(),
    paths(),
    american(),
    maximum_likelihood(),
    from_python(),
    refits(),
    heston(),
    *(two_threads(f"posterior-{size}", f"Posterior, {size:,} returns") for size in SIZES),
    two_threads("pricing-posterior", "Pricing over the posterior"),
]
