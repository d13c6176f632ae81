//! A study's warnings in order of weight, and with those that repeat each other merged.

use super::Source;
use crate::warning::Warning;

impl Source<'_> {
    /// Those about the study as a whole, and then each model's, best first.
    pub fn ranked_warnings(&self) -> Vec<&Warning> {
        let mut warnings = Vec::from_iter(&self.results.warnings);
        warnings.sort_by_key(|warning| self.model_of(warning).map(|name| self.rank(name)));
        warnings
    }

    /// The same, but a rival of the best model is only named at the end of an earlier model's warning
    /// of the same kind.
    pub fn merged_warnings(&self) -> Vec<Warning> {
        let mut merged: Vec<(&Warning, Vec<&str>)> = Vec::new();
        for warning in self.ranked_warnings() {
            let rival = self.model_of(warning).filter(|name| self.rank(name) > 0);
            let earlier = merged.iter_mut().rfind(|(earlier, _)| {
                earlier.code == warning.code
                    && self
                        .model_of(earlier)
                        .is_some_and(|name| Some(name) != rival)
            });
            match earlier.zip(rival) {
                Some(((_, rivals), rival)) => rivals.push(rival),
                None => merged.push((warning, Vec::new())),
            }
        }
        merged.into_iter().map(with_rivals).collect()
    }

    fn model_of<'w>(&self, warning: &'w Warning) -> Option<&'w str> {
        let name = warning.subject()?;
        self.results.model(name).and(Some(name))
    }
}

fn with_rivals((warning, mut rivals): (&Warning, Vec<&str>)) -> Warning {
    rivals.dedup();
    if rivals.is_empty() {
        return warning.clone();
    }
    let message = format!("{warning} (likewise {})", rivals.join(", "));
    Warning::new(warning.code, message)
}
