//! Names of several words, in a file whose separator is the space.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    cell::Cell,
    names,
    rows::{Row, TOP_LINES},
};

const MAX_WORDS: usize = 8;

/// The text with a tab for each gap of several spaces, as between aligned columns.
pub(super) fn gaps_as_tabs(text: &str) -> String {
    let line = |line: &str| {
        let cells = line.split("  ").map(str::trim).filter(|c| !c.is_empty());
        Vec::from_iter(cells).join("\t") + "\n"
    };
    text.lines().map(line).collect()
}

/// Joins the words with which a row begins, if the header has the same ones in a run.
pub(super) fn join_names(rows: &mut [Row]) {
    let mut phrases = BTreeMap::new();
    for (position, row) in rows.iter().enumerate() {
        let words = row.cells.iter().take_while(|c| Cell::is_text(c)).count();
        if (2..=MAX_WORDS).contains(&words) && row.count(words, Cell::is_number) > 0 {
            phrases.insert(key(&row.cells[..words]), (position, words));
        }
    }
    let mut found = BTreeSet::new();
    let top = rows.iter_mut().take(TOP_LINES);
    for header in top.filter(|row| row.count(0, Cell::is_number) == 0) {
        let mut start = 0;
        while start < header.cells.len() {
            let phrase = |words| phrases.get(&key(header.cells.get(start..start + words)?));
            if let Some(&(position, words)) = (2..=MAX_WORDS).rev().find_map(phrase) {
                join(header, start, words);
                found.insert((position, words));
            }
            start += 1;
        }
    }
    for (position, words) in found {
        join(&mut rows[position], 0, words);
    }
}

fn key(words: &[String]) -> String {
    names::key(&words.join(" "))
}

fn join(row: &mut Row, start: usize, words: usize) {
    let end = row.cells.len().min(start + words);
    let name = Vec::from_iter(row.cells.drain(start..end)).join(" ");
    row.cells.insert(start, name);
}
