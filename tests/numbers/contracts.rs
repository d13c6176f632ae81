//! American, Asian, barrier, lookback and digital options, against other programs' prices and
//! against each other.

use serde_json::{Value, json};
use volbayes::results::{ContractMethod, ContractPrice, PricingMethod};
use volbayes::{Knock, OptionType, PayoffKind, Pricing, Sampler, Terms};

use crate::support::{assert_near, model, outside_json, recent_data, refusal, run_json};

/// The contracts' prices under a fixed model of log returns.
fn priced(market: Value, model: Value, pricing: Value, contracts: Value) -> Vec<ContractPrice> {
    let mut config = json!({
        "data": { "returns": "log" }, "market": market, "model": [model], "pricing": pricing, "contract": contracts,
    });
    config["pricing"]["maturities"] = json!([1]);
    config["pricing"]["moneyness"] = json!([1]);
    run_json(&config).models.remove(0).contracts
}

fn lognormal(volatility: f64, days_per_year: f64) -> Value {
    let omega = 1e4 * volatility * volatility / days_per_year;
    json!({ "variance": "constant", "mean": "duan", "priors": { "lambda": 0, "omega": omega } })
}

fn american(option_type: &str, strike: impl Into<Value>, maturity: impl Into<Value>) -> Value {
    json!({ "type": option_type, "strike": strike.into(), "maturity": maturity.into(), "exercise": "american" })
}

/// Duan and Simonato's (2001) model.
fn under_ngarch(mut pricing: Value, contracts: Value) -> Vec<ContractPrice> {
    let priors = json!({ "lambda": 0.2, "omega": 0.1, "alpha": 0.1, "gamma": -0.3, "beta": 0.8 });
    pricing["first_variance"] = json!(0.1 / 0.091);
    let market = json!({ "spot": 50, "rate": 0.05, "days_per_year": 365 });
    priced(
        market,
        json!({ "variance": "ngarch", "mean": "duan", "priors": priors }),
        pricing,
        contracts,
    )
}

/// Ikonen and Toivanen's put, which may be exercised at each close but today's.
fn under_heston(v0: f64, spot: f64, pricing: Value) -> ContractPrice {
    let priors = json!({ "v0": v0, "kappa": 5, "theta": 0.16, "sigma": 0.9, "rho": 0.1 });
    let days = Vec::from_iter(1..=63);
    let put = json!([{ "type": "put", "strike": 10, "maturity": 63, "exercise": "bermudan", "exercise_days": days }]);
    let heston = json!({ "variance": "heston", "priors": priors });
    priced(json!({ "spot": spot, "rate": 0.1 }), heston, pricing, put).remove(0)
}

/// At a spot of 100, with cash dividends whose ex-dates are so many trading days away.
fn with_dividends(paid: &[(usize, f64)], pricing: Value, contract: Value) -> ContractPrice {
    let monday = jiff::civil::date(2021, 1, 4);
    let dividend = |&(day, amount): &(usize, f64)| {
        let date = monday + jiff::Span::new().days((day / 5 * 7 + day % 5) as i64);
        json!({ "date": date, "amount": amount })
    };
    let dividends = Vec::from_iter(paid.iter().map(dividend));
    let market = json!({ "spot": 100, "rate": 0.05, "date": monday, "holidays": [], "dividends": dividends });
    priced(market, lognormal(0.25, 252.0), pricing, json!([contract])).remove(0)
}

/// At a spot of 100 and a volatility of 30%, over 63 days.
fn on_a_lognormal_path(paths: usize, mut contracts: Vec<Value>) -> Vec<ContractPrice> {
    contracts
        .iter_mut()
        .for_each(|contract| contract["maturity"] = json!(63));
    let market = json!({ "spot": 100, "rate": 0.05, "dividend_yield": 0.02 });
    priced(
        market,
        lognormal(0.3, 252.0),
        json!({ "paths": paths, "greeks": false }),
        json!(contracts),
    )
}

fn by_paths() -> Value {
    json!({ "methods": ["paths"], "paths": 40_000 })
}

/// A fitted rule is never better than the best, and here loses little.
#[track_caller]
fn assert_just_below(simulated: &ContractPrice, due: f64) {
    assert_eq!(simulated.method, ContractMethod::LongstaffSchwartz);
    let slack = 4.0 * simulated.mc_se;
    let range = 0.997 * due - slack..=due + slack;
    assert!(
        range.contains(&simulated.price),
        "{} is not in {range:?}",
        simulated.price
    );
}

/// The answers are by backward induction on two fine grids, which agree to 0.001.
#[test]
fn american_puts_under_ngarch_come_back_by_the_lattice_and_by_regression() {
    let puts = json!([
        american("put", 55, 30),
        american("put", 50, 30),
        american("put", 55, 90)
    ]);
    let exact = under_ngarch(json!({ "tolerance": 5e-4 }), puts.clone());
    for (put, [due, european]) in
        exact
            .iter()
            .zip([[5.0, 4.8396], [1.0992, 1.0878], [5.1818, 4.9542]])
    {
        assert_eq!(put.method, ContractMethod::Lattice);
        assert_near("the put", put.price, due, 1e-3);
        assert_near("its premium", put.premium.unwrap(), due - european, 1e-3);
    }
    assert_eq!(
        (exact[0].price, exact[0].delta, exact[0].gamma),
        (5.0, Some(-1.0), Some(0.0))
    );
    for (simulated, exact) in under_ngarch(by_paths(), puts).iter().zip(&exact) {
        assert_just_below(simulated, exact.price);
        assert_near(
            "delta",
            simulated.delta.unwrap(),
            exact.delta.unwrap(),
            0.01,
        );
        assert_near(
            "gamma",
            simulated.gamma.unwrap(),
            exact.gamma.unwrap(),
            0.02,
        );
        let error = simulated.vega_mc_se.unwrap();
        assert_near(
            "vega",
            simulated.vega.unwrap(),
            exact.vega.unwrap(),
            4.0 * error + 0.03,
        );
    }
}

/// The answers are QuantLib's, by finite differences.
#[test]
fn early_exercise_under_heston_and_before_a_dividend_is_quantlibs() {
    assert_near(
        "the put",
        under_heston(0.25, 12.0, json!({ "tolerance": 1e-4 })).price,
        0.24258,
        2e-4,
    );
    assert_just_below(&under_heston(0.25, 12.0, by_paths()), 0.24258);
    let call = |pricing| with_dividends(&[(63, 3.0)], pricing, american("call", 90, 126));
    assert_near("the call", call(json!({})).price, 12.8053, 2e-4);
    assert_just_below(&call(by_paths()), 12.8053);
}

#[test]
fn the_lattices_greeks_are_the_slopes_of_its_prices() {
    let put = |spot: f64, volatility: f64| {
        let market = json!({ "spot": spot, "rate": 0.06, "dividend_yield": 0.01 });
        priced(
            market,
            lognormal(volatility, 252.0),
            json!({}),
            json!([american("put", 40, 126)]),
        )
        .remove(0)
    };
    let [low, middle, high] = [38.7, 39.0, 39.3].map(|spot| put(spot, 0.2));
    assert_near(
        "delta",
        middle.delta.unwrap(),
        (high.price - low.price) / 0.6,
        3e-4,
    );
    let bend = (high.price - 2.0 * middle.price + low.price) / 0.09;
    assert_near("gamma", middle.gamma.unwrap(), bend, 1e-3);
    let slope = (put(39.0, 0.205).price - put(39.0, 0.195).price) / 0.01;
    assert_near("vega", middle.vega.unwrap(), slope, 0.05);
}

#[test]
fn more_rights_are_worth_more_and_a_call_without_dividends_has_no_premium() {
    let bermudan = |days: &[usize]| json!({ "type": "put", "strike": 52, "maturity": 40, "exercise": "bermudan", "exercise_days": days });
    let contracts = json!([
        bermudan(&[40]),
        bermudan(&[20]),
        bermudan(&[10, 20, 30]),
        american("put", 52, 40),
        american("call", 48, 40)
    ]);
    let prices = under_ngarch(json!({ "tolerance": 5e-4 }), contracts);
    assert!(prices[..4].is_sorted_by(|a, b| a.price + 0.005 < b.price));
    assert_eq!([prices[0].premium, prices[4].premium], [Some(0.0); 2]);
}

/// The answers are by quadrature and in closed form.
#[test]
fn each_payoff_has_its_price_under_a_constant_volatility() {
    let cases = [
        (
            json!({ "type": "call", "strike": 110, "payoff": "asian" }),
            0.715437,
        ),
        (
            json!({ "type": "put", "strike": 100, "payoff": "geometric-asian" }),
            3.3600556,
        ),
        (
            json!({ "type": "put", "strike": 90, "payoff": "digital" }),
            0.2459809,
        ),
        (
            json!({ "type": "call", "strike": 110, "payoff": "asset-digital" }),
            30.3364587,
        ),
        (
            json!({ "type": "call", "strike": 100, "payoff": "barrier", "barrier": 95, "knock": "out" }),
            4.5346118,
        ),
        (
            json!({ "type": "call", "strike": 100, "payoff": "barrier", "barrier": 120, "knock": "in" }),
            6.3056131 - 2.1718045,
        ),
        (json!({ "type": "put", "payoff": "lookback" }), 10.8955896),
        (
            json!({ "type": "put", "strike": 100, "payoff": "lookback" }),
            10.0217811,
        ),
    ];
    let (contracts, due): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let prices = on_a_lognormal_path(40_000, contracts);
    for (price, due) in prices.iter().zip(due) {
        assert_near(
            &format!("{:?}", price.terms),
            price.price,
            due,
            4.0 * price.mc_se + 1e-6,
        );
    }
    // Without controls it would be 0.01.
    assert!(prices[0].mc_se < 5e-4);
}

#[test]
fn over_a_posterior_a_knock_in_and_a_knock_out_make_the_european_option() {
    let sampler = Sampler::default().chains(2).draws(500).warmup(1000);
    let fit = model("variance = 'gjr', errors = 'student-t'").sampler(sampler);
    let fit = fit.fit(&recent_data(600)).unwrap();
    let put = || Terms::new(OptionType::Put, 100.0, 15);
    let contracts = [
        put(),
        put().payoff(PayoffKind::Digital),
        put().american(),
        put().barrier(93.0, Knock::In),
        put().barrier(93.0, Knock::Out),
    ];
    let pricing = Pricing::new(100.0, 0.08);
    let prices = fit.price_contracts(&contracts, &pricing).unwrap();
    let error = prices[3].mc_se + prices[4].mc_se;
    assert_near(
        "the two",
        prices[3].price + prices[4].price,
        prices[0].price,
        3.0 * error,
    );
    let simulated = fit
        .price_contracts(&contracts[..3], &pricing.method(PricingMethod::Paths))
        .unwrap();
    for (own, other) in prices.iter().zip(&*simulated) {
        assert_near(
            "price",
            own.price,
            other.price,
            4.0 * own.mc_se.hypot(other.mc_se),
        );
        assert_near("delta", own.delta.unwrap(), other.delta.unwrap(), 0.005);
        let width = |price: &ContractPrice| price.q95.unwrap() - price.q05.unwrap();
        assert_near("the interval", width(other) / width(own), 1.0, 0.25);
    }
}

#[test]
fn terms_that_make_no_sense_are_refused() {
    let fit = model("variance = 'constant', mean = 'zero', priors = { omega = 1 }");
    let fit = fit.fit(&recent_data(100)).unwrap();
    let put = || Terms::new(OptionType::Put, 100.0, 15);
    for (terms, cause) in [
        (put().american().payoff(PayoffKind::Asian), "only a vanilla"),
        (put().bermudan(&[]), "needs the days"),
        (put().bermudan(&[16]), "after the expiry"),
        (put().payoff(PayoffKind::Barrier), "needs its level"),
        (put().barrier(100.0, Knock::Out), "lies at the spot"),
        (put().barrier(f64::NAN, Knock::Out), "barrier"),
        (Terms::new(OptionType::Put, 100.0, 0), "maturity"),
    ] {
        let said = refusal(fit.price_contracts(&[terms], &Pricing::new(100.0, 0.0)));
        assert!(said.contains(cause), "{said}");
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn listed(file: &str, key: &str) -> (Vec<Value>, f64) {
    let reference = outside_json(&format!("../reference/options/{file}.json"));
    (
        reference[key].as_array().unwrap().clone(),
        number(&reference["largest_gap"]),
    )
}

#[test]
#[ignore = "reads outside data"]
fn every_american_reference_is_met_within_its_error_and_ours() {
    let assert_met = |price: &ContractPrice, due: &Value, gap: f64| {
        assert_near(
            &format!("{:?}", price.terms),
            price.price,
            number(due),
            gap + 2.0 * price.mc_se,
        );
    };
    let (puts, gap) = listed("american_ngarch", "puts");
    for put in puts {
        let contract = american("put", put["strike"].clone(), put["days"].clone());
        assert_met(
            &under_ngarch(json!({}), json!([contract]))[0],
            &put["american"],
            gap,
        );
    }
    let (puts, gap) = listed("american_heston", "puts");
    for put in puts {
        assert_met(
            &under_heston(number(&put["v0"]), number(&put["spot"]), json!({})),
            &put["daily"],
            gap,
        );
    }
    let (puts, gap) = listed("american_longstaff_schwartz", "puts");
    for (put, days) in puts.iter().flat_map(|put| [(put, 50), (put, 252)]) {
        let market = json!({ "spot": put["spot"], "rate": 0.06, "days_per_year": days });
        let contract = american("put", 40, days * put["years"].as_u64().unwrap());
        let prices = priced(
            market,
            lognormal(number(&put["sigma"]), days as f64),
            json!({}),
            json!([contract]),
        );
        assert_met(&prices[0], &put[format!("exercise_{days}")], gap);
    }
    let (options, gap) = listed("american_dividends", "options");
    for option in options {
        let dividends = option["dividends"].as_object().unwrap().iter();
        let paid = Vec::from_iter(
            dividends.map(|(day, amount)| (day[4..].parse().unwrap(), number(amount))),
        );
        let contract = american(
            option["type"].as_str().unwrap(),
            option["strike"].clone(),
            option["days"].clone(),
        );
        assert_met(
            &with_dividends(&paid, json!({}), contract),
            &option["escrowed"]["daily"],
            gap,
        );
    }
}

#[test]
#[ignore = "reads outside data"]
fn every_path_dependent_reference_is_met_within_its_error() {
    let reference = outside_json("../reference/options/path_dependent.json");
    let mut cases = Vec::new();
    for (family, prices) in reference["prices"].as_object().unwrap() {
        for (name, due) in prices.as_object().unwrap() {
            let level = name.rsplit('_').next().unwrap().parse::<f64>().ok();
            let mut contract = match family.as_str() {
                "european" => json!({ "strike": level }),
                "arithmetic_asian" => json!({ "payoff": "asian", "strike": level }),
                "cash_digital" => json!({ "payoff": "digital", "strike": level }),
                "knock_out_strike_100" => {
                    json!({ "payoff": "barrier", "strike": 100, "barrier": level, "knock": "out" })
                }
                "floating_lookback" => json!({ "payoff": "lookback" }),
                "fixed_lookback_strike_100" => json!({ "payoff": "lookback", "strike": 100 }),
                other => json!({ "payoff": other.replace('_', "-"), "strike": level }),
            };
            contract["type"] = json!(name.split('_').next());
            cases.push((contract, number(due)));
        }
    }
    let (contracts, due): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for (price, due) in on_a_lognormal_path(200_000, contracts).iter().zip(due) {
        assert_near(
            &format!("{:?}", price.terms),
            price.price,
            due,
            4.0 * price.mc_se + 1e-6,
        );
    }
}
