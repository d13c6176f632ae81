//! The differences between two `results.json`.

use serde_json::Value;

/// Two estimates of one figure differ by more of their joint errors once in two million times.
const ERRORS: f64 = 5.0;
/// Of a figure that no random number enters.
const ROUNDING: f64 = 1e-6;
/// What tells how a run was made or read, and is no result. Versions may word or count it otherwise.
const INCIDENTAL: [&str; 9] = [
    "warnings",
    "failures",
    "notes",
    "dropped",
    "column",
    "description",
    "sampler",
    "formula",
    "error",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standard {
    /// One version gives the same bits.
    Exact,
    /// Another may draw other random numbers, and may have more fields.
    WithinErrors,
}

pub(super) struct Comparison {
    standard: Standard,
    differences: Vec<String>,
}

impl Comparison {
    /// The places where the two differ, as jq would name them.
    pub fn of(old: &Value, new: &Value, standard: Standard) -> Vec<String> {
        let mut comparison = Self {
            standard,
            differences: Vec::new(),
        };
        comparison.values("", old, new);
        comparison.differences
    }

    fn values(&mut self, path: &str, old: &Value, new: &Value) {
        match (old, new) {
            _ if old == new => {}
            (Value::Object(before), Value::Object(after)) => {
                for key in before
                    .keys()
                    .chain(after.keys().filter(|&key| !before.contains_key(key)))
                {
                    if self.standard == Standard::Exact || !is_excused(path, key, old, new) {
                        self.values(&format!("{path}.{key}"), &old[key], &new[key]);
                    }
                }
            }
            (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
                for (index, (old, new)) in old.iter().zip(new).enumerate() {
                    self.values(&format!("{path}[{index}]"), old, new);
                }
            }
            _ => self.differences.push(format!(
                "{path} was {}, and is now {}",
                show(old),
                show(new)
            )),
        }
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("a list of {}", items.len()),
        Value::Object(_) => "a table".into(),
        _ => value.to_string(),
    }
}

/// Whether another version may give `key` of the table at `path` the value that it has in `new`.
fn is_excused(path: &str, key: &str, old: &Value, new: &Value) -> bool {
    match (&old[key], &new[key]) {
        _ if INCIDENTAL.contains(&key) || path.ends_with(".traffic_light") => true,
        // A field is new, a figure is noise, or a verdict rests on figures that are compared.
        (Value::Null | Value::Bool(_), _) | (Value::Number(_), Value::Null) => true,
        (list @ Value::Array(_), Value::Null | Value::Array(_)) if is_numbers(list) => true,
        // A search that found no maximum may end anywhere.
        (fit, _) if fit["converged"] == false => true,
        (before, after) => before
            .as_f64()
            .zip(after.as_f64())
            .is_some_and(|(before, after)| {
                let allowed = tolerance(path, key, old, new);
                allowed.is_none_or(|allowed| {
                    (before - after).abs() <= allowed + ROUNDING * before.abs()
                })
            }),
    }
}

/// Whether it is a number, or any depth of lists of them.
fn is_numbers(value: &Value) -> bool {
    value
        .as_array()
        .map_or(value.is_number() || value.is_null(), |items| {
            items.iter().all(is_numbers)
        })
}

/// How far a figure may move. `None` if it is random, and its error is unknown.
fn tolerance(path: &str, key: &str, old: &Value, new: &Value) -> Option<f64> {
    let joint = |error: &str| Some(libm::hypot(old[error].as_f64()?, new[error].as_f64()?));
    let errors = |error: &str| Some(ERRORS * joint(error)?);
    let is_under = |section: &str| path.starts_with(section);
    let is_maximum = path.ends_with(".mle");
    match key {
        "strike" | "maturity" | "moneyness" | "horizon" | "level" | "observations" | "returns" => {
            Some(0.0)
        }
        "bid" | "ask" | "forward" | "read" | "kept" => Some(0.0),
        _ if is_under(".data") || is_under(".market") || path.ends_with(".fixed") => Some(0.0),
        _ if is_under(".tests") => Some(ROUNDING),
        // A formula's price has no error but its last digits, in proportion to the strike.
        "price" => Some(errors("mc_se")? + 1e-9 * old["strike"].as_f64()?),
        "delta" | "gamma" | "vega" => Some(errors(&format!("{key}_mc_se"))? + ROUNDING),
        "value" => errors("mc_se")
            .or_else(|| errors("se"))
            .map(|allowed| allowed + ROUNDING),
        "mean" if old["mcse"].is_number() => errors("mcse"),
        // A normal distribution's 5% point has twice the error of its mean, and a skewed distribution's has more.
        "sd" | "q05" | "q50" | "q95" if old["mcse"].is_number() => Some(5.0 * errors("mcse")?),
        // With an effective size of 100, five errors of a median are a quarter of the 90% interval.
        "q50" => Some((old["q95"].as_f64()? - old["q05"].as_f64()?) / 4.0).filter(|&x| x > 0.0),
        // A search ends within 0.01 of the maximum, which is within 0.15 standard errors of it.
        "log_likelihood" | "aic" | "bic" if is_maximum => Some(0.02),
        "estimate" if path.contains(".mle.") => Some(0.15 * joint("se_hessian")?),
        // A fit by simulation has that noise within its standard error.
        "estimate" => Some(2.0 * joint("se")?),
        // These state no error. Other seeds move them by well under these amounts.
        "se_hessian" | "se_opg" | "se_robust" => Some(0.25 * old[key].as_f64()?),
        "probability" => Some(0.1),
        "log_score" | "qlike" if is_under(".rolling") => Some(0.02),
        "mse" | "mae" if is_under(".rolling") => Some(0.05 * old[key].as_f64()?),
        _ => None,
    }
}
