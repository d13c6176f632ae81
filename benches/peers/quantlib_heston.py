"""QuantLib's analytic Heston engine of order 64, on calls at 100 strikes and 5 maturities."""

import json
import statistics
import timeit

import QuantLib as ql  # noqa: N813 (its usual short name)

SURFACES = 21
DAYS = (30, 91, 182, 365, 730)
STRIKES = [70 + 0.6 * i for i in range(100)]


def main() -> None:
    today = ql.Date(2, 1, 2020)
    ql.Settings.instance().evaluationDate = today
    rate, dividends = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))
        for level in (0.03, 0.0)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    model = ql.HestonModel(ql.HestonProcess(rate, dividends, spot, 0.04, 1.5, 0.04, 0.5, -0.7))
    # The options are built once, outside the timing.
    options = [
        ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Call, k), ql.EuropeanExercise(today + days)
        )
        for days in DAYS
        for k in STRIKES
    ]

    def surface() -> list[float]:
        for option in options:
            option.recalculate()
        return [option.NPV() for option in options]

    def use(engine: ql.PricingEngine) -> None:
        for option in options:
            option.setPricingEngine(engine)

    use(ql.AnalyticHestonEngine(model, 1e-13, 100_000))
    exact = surface()
    use(ql.AnalyticHestonEngine(model, 64))
    prices = surface()
    seconds = statistics.median(timeit.repeat(surface, number=1, repeat=SURFACES))
    print(json.dumps({"seconds": seconds, "prices": prices, "exact": exact}))


if __name__ == "__main__":
    main()
