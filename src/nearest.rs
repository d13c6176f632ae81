//! The key, value or parameter that a user probably meant.

/// The words of arch, rugarch and common usage, each with ours. Case and punctuation do not count.
const SYNONYMS: [(&str, &str); 29] = [
    ("vol volatility variancemodel", "variance"),
    ("dist distribution distributionmodel innovations", "errors"),
    ("meanmodel armaorder", "mean"),
    ("lags", "ar"),
    ("fixedpars prior", "priors"),
    ("sgarch", "garch"),
    ("gjrgarch", "gjr"),
    ("nagarch", "ngarch"),
    ("pgarch parch", "aparch"),
    ("riskmetrics", "ewma"),
    ("csgarch cgarch", "component"),
    ("realgarch", "realized"),
    ("stochvol stochasticvolatility", "sv"),
    ("externalregressors exog x", "regressors"),
    ("hngarch hn", "heston-nandi"),
    ("norm gaussian", "normal"),
    ("t std studentst student", "student-t"),
    ("sstd skewstudent skewedt", "skew-t"),
    ("generalizederror", "ged"),
    ("alpha1", "alpha"),
    ("beta1", "beta"),
    ("shape df", "nu"),
    ("ml maximumlikelihood", "mle"),
    ("horizon nahead", "horizons"),
    ("simulations nsim msim", "paths"),
    ("tune burnin", "warmup"),
    ("windowsize", "window"),
    ("refitevery", "step"),
    ("randomseed randomstate rseed", "seed"),
];

/// The one of `known` that `name` is another word for, or a slip of the hand from.
pub(crate) fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = plain(name);
    let ours = SYNONYMS
        .iter()
        .find(|(theirs, _)| theirs.split(' ').any(|word| word == name));
    let synonym = ours.and_then(|(_, ours)| known.iter().find(|known| *known == ours));
    let slips = known
        .iter()
        .filter_map(|known| Some((slips(&name, &plain(known))?, known)));
    synonym
        .or(slips
            .min_by_key(|&(count, _)| count)
            .map(|(_, known)| known))
        .copied()
}

/// The keystrokes between two words, if they are few enough to be a mistake.
fn slips(typed: &str, known: &str) -> Option<usize> {
    let count = strsim::osa_distance(typed, known);
    // One letter makes another model: FIGARCH, IGARCH, APARCH, AGARCH.
    let is_model = |word: &str| word.ends_with("arch");
    let allowed = if is_model(typed) && is_model(known) {
        0
    } else {
        typed.len().max(known.len()).div_ceil(2) / 2
    };
    let is_part = typed.len() >= 4 && !is_model(typed) && known.starts_with(typed);
    (count <= allowed.min(2) || is_part).then_some(count)
}

fn plain(word: &str) -> String {
    word.chars()
        .take(64)
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn slips_and_other_packages_words_are_known_and_other_models_are_not() {
        let known = [
            "garch",
            "igarch",
            "agarch",
            "gjr",
            "variance",
            "errors",
            "student-t",
            "paths_per_draw",
            "p",
        ];
        let meant = [
            ("grach", "garch"),
            ("GJR-GARCH", "gjr"),
            ("sGARCH", "garch"),
            ("grj", "gjr"),
            ("varience", "variance"),
            ("vol", "variance"),
            ("dist", "errors"),
            ("std", "student-t"),
            ("paths_per", "paths_per_draw"),
        ];
        for (typed, word) in meant {
            assert_eq!(nearest(typed, &known), Some(word), "{typed}");
        }
        for typed in ["figarch", "aparch", "tgarch", "skewt", "colour", "o", ""] {
            assert_eq!(nearest(typed, &known), None, "{typed}");
        }
    }
}
