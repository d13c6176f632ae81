//! Headings as words, whatever their case, accents and punctuation.

/// How much of a heading is read. A judgement: what is longer is prose.
const MAX_HEADING_CHARS: usize = 200;

/// A heading's words in lower case, without accents: "Adj. Clôture" and "adjCloture" agree.
pub(in crate::data) fn words(heading: &str) -> Vec<String> {
    const ACCENTED: &str = "áàâäãåçéèêëęíìîïıłñóòôöõøśşúùûüý";
    const PLAIN: &[u8] = b"aaaaaaceeeeeiiiiilnoooooossuuuuy";
    let plain = |c: char| {
        ACCENTED
            .chars()
            .position(|each| each == c)
            .map_or(c, |i| PLAIN[i].into())
    };
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in heading.chars().take(MAX_HEADING_CHARS) {
        if previous.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase().map(plain));
        previous = c;
    }
    spaced
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// Whether any of `words` is in `list`, which is separated by spaces.
pub(in crate::data) fn mentions(words: &[String], list: &str) -> bool {
    list.split(' ')
        .any(|listed| words.iter().any(|word| word == listed))
}
