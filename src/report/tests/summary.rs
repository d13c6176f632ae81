//! The first screen, in a terminal and on the page.

use unicode_width::UnicodeWidthStr;

use super::{Folder, outcomes};
use crate::warning::Warning;
use crate::{Config, Study};

fn in_one_line(text: impl ToString) -> String {
    Vec::from_iter(text.to_string().split_whitespace()).join(" ")
}

#[test]
fn the_summary_answers_from_the_most_probable_model_and_only_names_the_warnings() {
    let mut results = outcomes::estimated().results;
    results.warnings = vec![Warning::new("test", "for stderr alone")];
    let model = &results.models[1];
    let next = model.next_period.as_ref().unwrap();
    let text = in_one_line(results.brief());
    for phrase in [
        "Model gjr is the best of 2".into(),
        format!(
            "Volatility {:.1}% a year for the next day",
            100.0 * next.vol.q50
        ),
        format!("after {:.1}% on 2018-12-31", 100.0 * next.last_vol),
        format!(
            "Price {:.2} for the 20-day call struck at 2500",
            model.prices[4].price
        ),
        format!(
            "Risk {:.2}% of the price is the 1-day value at risk at 99%",
            next.value_at_risk
        ),
        "has the best log score".into(),
        "See the warning: test.".into(),
    ] {
        assert!(text.contains(&phrase), "no {phrase:?} in {text}");
    }
    let full = in_one_line(&results);
    assert!(full.ends_with(&text) && !full.contains("for stderr alone"));
}

/// The summary of a study of the last two years of the S&P 500.
fn summary_of(keys: &str) -> String {
    let config = format!("data = {{ file = 'data/sp500.csv', from = 2017-01-01 }}\n{keys}");
    in_one_line(outcomes::run(&config).results.brief())
}

fn fixed_garch(beta: f64) -> String {
    format!(
        "{{ variance = 'garch', mean = 'zero', priors = {{ omega = 0.1, alpha = 0.5, beta = {beta} }} }}"
    )
}

#[test]
fn a_model_that_overflows_does_not_lead() {
    let models = format!("model = [{}, {{ variance = 'gjr' }}]", fixed_garch(9.0));
    let text = summary_of(&models);
    assert!(text.contains("gjr is one of 2 models"), "{text}");
    assert!(text.contains("value at risk"), "{text}");
}

#[test]
fn a_model_that_the_ranking_leaves_out_is_named() {
    let text = summary_of(
        "model = [{ variance = 'constant' }, { variance = 'arch' }, { variance = 'gjr', estimators = ['mle'] }]",
    );
    assert!(text.contains("arch is the best of 2"), "{text}");
    let doubt = "leaves out gjr for want of a marginal likelihood";
    assert!(text.contains(doubt), "{text}");
}

#[test]
fn the_price_of_a_fixed_model_that_explodes_is_no_headline() {
    let pricing = "pricing = { maturities = [2, 60], moneyness = [1], paths = 2000 }";
    let text = summary_of(&format!("model = [{}]\n{pricing}", fixed_garch(0.9)));
    assert!(text.contains("for the 2-day call"), "{text}");
    assert!(text.contains("explodes within 60 days"), "{text}");
}

#[test]
fn the_range_of_prices_leaves_out_a_model_that_is_rejected_and_explosive() {
    let mut results = outcomes::estimated().results;
    let mut has_range = |probability, stationary| {
        results.comparison.as_mut().unwrap().models[0].probability = Some(probability);
        let variances = results.models[0].marginal_variance.as_mut().unwrap();
        variances.q.stationary_probability = stationary;
        in_one_line(results.brief()).contains("The models give")
    };
    assert!(has_range(1e-9, 0.9) && has_range(0.1, 0.0) && !has_range(1e-9, 0.0));
}

#[test]
fn a_stated_variance_is_not_passed_off_as_a_forecast() {
    let pricing = "pricing = { maturities = [2], first_variance = 1, paths = 2000 }";
    let with_data = summary_of(&format!("model = [{}]\n{pricing}", fixed_garch(0.4)));
    for text in [
        with_data,
        in_one_line(outcomes::fixed(100.0).results.brief()),
    ] {
        // The root of 252 is 15.87.
        let answer = "15.9% a year for the next day, as `pricing.first_variance` states";
        assert!(text.contains(answer), "{text}");
    }
}

#[test]
fn the_page_gives_the_best_models_warnings_before_its_rivals() {
    let mut outcome = outcomes::estimated();
    let warning = |message| Warning::new("test", message);
    outcome.results.warnings = vec![
        warning("third").about("garch"),
        warning("second").about("gjr"),
        warning("first"),
    ];
    let folder = Folder::of(&outcome);
    let page = folder.text("report.html");
    let places = ["Warning: first", "gjr: second", "garch: third"].map(|text| page.find(text));
    assert!(places[0].is_some() && places.is_sorted(), "{places:?}");
}

#[test]
fn a_rivals_warning_of_a_known_kind_is_only_named_beside_the_summary() {
    let mut results = outcomes::estimated().results;
    let warning = |code, message, model| Warning::new(code, message).about(model);
    results.warnings = vec![
        warning("bound", "alpha", "garch"),
        warning("bound", "beta", "garch"),
        warning("runaway", "explodes", "garch"),
        warning("bound", "alpha_pos", "gjr"),
        warning("bound", "alpha_neg", "gjr"),
        warning("bound", "of no model", "quotes"),
    ];
    let shown = results.brief_warnings();
    assert_eq!(
        Vec::from_iter(shown.iter().map(|warning| &warning.message)),
        [
            "quotes: of no model",
            "gjr: alpha_pos",
            "gjr: alpha_neg (likewise garch)",
            "garch: explodes"
        ]
    );
}

#[test]
fn answers_that_rest_on_a_suspect_price_say_so() {
    let summary = |rows_from_end: usize| {
        let rows = include_str!("../../../data/sp500.csv").lines().skip(4700);
        let mut closes = Vec::from_iter(rows.map(|row| row[11..].parse::<f64>().unwrap()));
        let place = closes.len() - rows_from_end;
        closes[place] = 1234.5;
        let toml = "model = [{ variance = 'garch', estimators = ['mle'] }]";
        let study = Study::with_data(Config::from_toml(toml, ".").unwrap(), &closes, None);
        in_one_line(study.unwrap().run().unwrap().results().brief())
    };
    let doubt = "rest on a recent value that may be wrong, 1234.5";
    for (rows_from_end, is_recent) in [(1, true), (20, true), (21, false)] {
        let text = summary(rows_from_end);
        assert_eq!(text.contains(doubt), is_recent, "{text}");
    }
}

#[test]
fn an_average_that_repeats_the_best_model_is_in_the_files_alone() {
    for (rival, is_shown) in [("'constant'", false), ("'gjr', name = 'twin'", true)] {
        let outcome = outcomes::run(&format!(
            "data = {{ file = 'data/sp500.csv', from = 2017-01-01 }}
            sampler.draws = 300
            pricing = {{ maturities = [5], moneyness = [1] }}
            model = [{{ variance = 'gjr' }}, {{ variance = {rival} }}]"
        ));
        let folder = Folder::of(&outcome);
        for text in [folder.text("report.html"), &outcome.results.to_string()] {
            let names = ["(average)", "Averaged over"];
            assert_eq!(names.iter().any(|name| text.contains(name)), is_shown);
        }
        assert!(folder.text("prices.csv").contains("(average)"));
        for table in ["tables/averaged-prices.tex", "tables/averaged-greeks.tex"] {
            assert!(folder.text(table).contains("Averaged over models"));
        }
    }
}

#[test]
fn the_tables_come_with_their_cautions() {
    let text = in_one_line(outcomes::estimated().results);
    for phrase in [
        "depend on the priors",
        "common observations",
        "Robust SE",
        "Read medians",
        "E[h] / (1 - ρ²)",
        "a choice, not a theorem",
    ] {
        assert!(text.contains(phrase), "no {phrase:?} in {text}");
    }
}

#[test]
fn the_text_fits_any_width_and_has_colours_only_on_request() {
    for results in [
        outcomes::estimated().results,
        outcomes::with_market().results,
    ] {
        for width in [50, 60, 80, 132] {
            let text = format!("{results:width$}");
            assert!(text.lines().all(|line| line.width() <= width), "{text}");
            let coloured = format!("{results:#width$}");
            assert_ne!(coloured, text);
            let plain = ["0", "1", "33", "36"].iter().fold(coloured, |text, code| {
                text.replace(&format!("\u{1b}[{code}m"), "")
            });
            assert_eq!(plain, text);
        }
        let brief = format!("{:80}", results.brief());
        assert!(brief.lines().count() <= 22, "{brief}");
    }
}

#[test]
fn the_page_opens_with_the_summary_and_then_what_was_asked_for() {
    let folder = Folder::of(&outcomes::estimated());
    let page = folder.text("report.html");
    let sections = page.split("<section id=\"").skip(1);
    let ids = Vec::from_iter(sections.filter_map(|rest| rest.split('"').next()));
    assert_eq!(ids[..3], ["summary", "out-of-sample", "prices"]);
    for stated in ["seed 1", "Gamma(2, scale 10) above 2", "β h<sub>t−1</sub>"] {
        assert!(page.contains(stated), "{stated}");
    }
    assert!(!page.contains(">0.0000<") && page.contains("&lt;0.0001"));
    assert!(
        folder
            .text("tables/parameters-gjr.tex")
            .contains(r"$\alpha_{\mathrm{-}}$ &")
    );
}
