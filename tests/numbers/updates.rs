//! Fits that are updated, and fits that are stored, against fits made afresh.

use volbayes::{Data, Errors, Estimator, Fit, Model, ReturnKind, Sampler, VarianceKind};

use crate::support::{assert_near, refusal, sp500_returns};

fn model() -> Model {
    let sampler = Sampler::default().draws(2000).warmup(2000);
    let model = Model::new(VarianceKind::Gjr).errors(Errors::StudentT);
    model.sampler(sampler)
}

fn data(returns: &[f64]) -> Data {
    Data::from_returns(returns, ReturnKind::Simple).unwrap()
}

#[track_caller]
fn assert_agree(updated: &Fit, afresh: &Fit) {
    for (found, (name, expected)) in updated.estimates().values().zip(afresh.estimates()) {
        let sd = expected.se.unwrap();
        assert_near(&name, found.estimate, expected.estimate, 0.1 * sd);
        assert_near(&name, found.se.unwrap(), sd, 0.1 * sd);
    }
    let tomorrow = |fit: &Fit| fit.forecast(&[1], &[]).unwrap()[0].variance.unwrap().q50;
    assert_near(
        "the variance",
        tomorrow(updated) / tomorrow(afresh),
        1.0,
        0.01,
    );
    let evidence = |fit: &Fit| fit.log_marginal_likelihood().unwrap().value;
    assert_near("the evidence", evidence(updated), evidence(afresh), 0.2);
}

#[test]
fn a_window_that_slides_is_reweighted_and_agrees_with_a_refit() {
    let returns = &sp500_returns()[3000..];
    let mut fit = model().fit(&data(&returns[..1500])).unwrap();
    for start in [10, 20, 30] {
        fit = fit.update_to(&data(&returns[start..][..1500])).unwrap();
    }
    assert!(fit.summary().effective_share.unwrap() < 1.0);
    assert_agree(&fit, &model().fit(&data(&returns[30..1530])).unwrap());
}

#[test]
fn updates_day_by_day_are_one_update_by_all_the_days() {
    let returns = &sp500_returns()[4000..];
    let first = model().fit(&data(&returns[..1000])).unwrap();
    let at_once = first.update(&returns[1000..]).unwrap();
    let by_days = returns[1000..].chunks(1);
    let by_days = by_days.fold(first, |fit, day| fit.update(day).unwrap());
    let share = |fit: &Fit| fit.summary().effective_share.unwrap();
    assert_near("the weights", share(&by_days), share(&at_once), 1e-9);
    assert_agree(&by_days, &model().fit(&data(returns)).unwrap());
}

#[test]
fn worn_out_weights_give_way_to_the_very_refit() {
    let returns = &sp500_returns()[3500..];
    let fit = model().fit(&data(&returns[..400])).unwrap();
    let updated = fit.update(&returns[400..]).unwrap();
    assert_eq!(
        updated.summary(),
        model().fit(&data(returns)).unwrap().summary()
    );
}

#[test]
fn a_stored_fit_gives_the_same_answers_and_the_same_next_update() {
    let returns = &sp500_returns()[4000..];
    let seen = data(&returns[..1010]);
    let fixed = Model::new(VarianceKind::Constant).fix("mu", 0.0);
    let fixed = fixed.fix("rho", 0.0).fix("omega", 1.0);
    for model in [model(), model().estimator(Estimator::Mle), fixed] {
        let sampled = model.fit(&seen).unwrap();
        let earlier = model.fit(&data(&returns[..1000])).unwrap();
        for fit in [sampled, earlier.update_to(&seen).unwrap()] {
            let restored = model.restore(&seen, &fit.to_json().unwrap()).unwrap();
            assert_eq!(restored.summary(), fit.summary());
            assert_eq!(restored.warnings(), fit.warnings());
            let answers = |fit: &Fit| {
                let next = fit.update(&returns[1010..1015]).unwrap().estimates();
                let risks = fit.forecast(&[2], &[0.99]).unwrap();
                (next, risks, fit.log_marginal_likelihood())
            };
            assert_eq!(answers(&restored), answers(&fit));
        }
    }
}

#[test]
fn a_stored_fit_is_restored_only_as_what_it_was() {
    let returns = &sp500_returns()[4500..];
    let seen = data(returns);
    let json = model().fit(&seen).unwrap().to_json().unwrap();
    let later = json.replacen("\"format\":1", "\"format\":2", 1);
    let chainless = json.replacen("\"chains\":4", "\"chains\":0", 1);
    let faults = [
        (
            model().restore(&data(&returns[1..]), &json),
            "not the returns",
        ),
        (
            Model::new(VarianceKind::Garch).restore(&seen, &json),
            "not those of this model",
        ),
        (model().restore(&seen, &json[..json.len() / 2]), "damaged"),
        (model().restore(&seen, &chainless), "damaged"),
        (model().restore(&seen, &later), "upgrade"),
    ];
    for (answer, words) in faults {
        assert!(refusal(answer).contains(words), "{words}");
    }
}
