//! Paths within the commands that we suggest.

use std::path::Path;

use crate::output::printable;

/// A path that a shell takes as one word and expands nothing in, and that is not taken for a flag.
pub fn word(path: &Path) -> String {
    let mut text = printable(&path.components().as_path().to_string_lossy());
    if text.is_empty() || text.starts_with('-') {
        text.insert_str(0, "./");
    }
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    if text.chars().all(is_plain) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
