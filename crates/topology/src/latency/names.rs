//! Site names: how they compare, and how they are kept from a spreadsheet's guesses.

use unicode_normalization::UnicodeNormalization as _;

use super::cell::Cell;

/// What two spellings of one name have in common: all but case, spacing and Unicode's forms.
pub(super) fn key(name: &str) -> String {
    let name: String = name.nfkc().collect();
    let words: Vec<_> = name.split_whitespace().collect();
    words.join(" ").to_lowercase()
}

/// Like [`key`], but blind to punctuation, which programs rewrite in headers, and to a unit.
pub(super) fn loose_key(name: &str) -> String {
    let key = key(name);
    let words = key.split(|c: char| !c.is_alphanumeric());
    let mut words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.len() > 1 {
        words.pop_if(|word| *word == "ms");
    }
    if words.is_empty() {
        key
    } else {
        words.join(" ")
    }
}

/// The name in a cell, less the apostrophe that marks it as text.
pub(super) fn from_cell(cell: &str) -> &str {
    let name = cell.strip_prefix('\'').filter(|name| needs_mark(name));
    name.unwrap_or(cell)
}

/// The cell that holds `name` as text.
pub(super) fn to_cell(name: &str) -> String {
    let mark = if needs_mark(name) { "'" } else { "" };
    format!("{mark}{name}")
}

/// Whether the name could be taken for a formula, a number, a date or a comment.
fn needs_mark(name: &str) -> bool {
    let name = name.trim_start_matches('\'');
    let is_special = |first: char| "=+-@#`".contains(first) || first.is_ascii_digit();
    !name.is_empty() && (name.starts_with(is_special) || !Cell::is_text(name))
}
