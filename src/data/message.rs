//! Putting a file's own text into messages, where it must stay short and inert.

/// How the cure for a faulty row ends.
pub(super) const OR_SKIP: &str = "; `data.invalid = \"skip\"` drops such rows";

// Both limits are judgements: enough to recognise the text, in a message that stays short.
const MAX_QUOTED_CHARS: usize = 60;
const MAX_LISTED: usize = 6;

/// `text` in quotes, cut short, with its control characters escaped.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("{:?}", format!("{}...", &text[..end])),
        None => format!("{text:?}"),
    }
}

/// The first few items, and a count of the rest.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let count = items.len();
    let shown = items.take(MAX_LISTED).collect::<Vec<_>>().join(", ");
    if count > MAX_LISTED {
        format!("{shown} and {} more", count - MAX_LISTED)
    } else {
        shown
    }
}

/// A measurement to three significant digits.
pub(super) fn rounded(value: f64) -> String {
    exact(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A value in full, with an exponent only if it is very large or small.
pub(super) fn exact(value: f64) -> String {
    let plain = value == 0.0 || (1e-4..1e15).contains(&value.abs());
    if plain {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
