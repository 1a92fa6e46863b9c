//! Takes away what people and spreadsheets put around a matrix: titles, notes, units, totals, row
//! numbers and remarks. What is not plainly one of those stays, for the reader to refuse.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    cell::Cell,
    labels::{Label, name_index},
    names,
    rows::{Row, TOP_LINES},
    units::{self, Unit},
};
use crate::error::{Problem, quoted};

const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "sum",
    "all",
    "average",
    "avg",
    "mean",
    "median",
    "min",
    "max",
];
/// A row's name is among its first few texts.
const TEXTS_TRIED: usize = 8;

/// Returns the unit, if a row under the header gives it.
pub(super) fn strip(rows: &mut Vec<Row>, warnings: &mut Vec<Problem>) -> Option<Unit> {
    mark_numbered_sites(rows);
    let Some((header, names)) = edges(rows) else {
        let values = rows.iter().rposition(has_value)?;
        if name_index(&rows[..=values]).is_none() {
            drop_notes(rows, |_| false, warnings);
            drop_extra_column(rows);
        }
        return None;
    };
    rows.drain(..header);
    let unit = drop_units(rows, names);
    let headings = BTreeSet::from_iter((0..rows[0].width()).map(|index| key(&rows[0], index)));
    let is_site = |row: &Row| !row.cell(names).is_empty() && headings.contains(&key(row, names));
    drop_notes(rows, is_site, warnings);
    drop_summary_rows(rows, names, warnings);
    drop_columns(rows, names, warnings);
    unit
}

/// Marks the numbers along both edges as names, where they cannot be round trips.
fn mark_numbered_sites(rows: &mut [Row]) {
    for start in 0..rows.len().min(TOP_LINES) {
        let [header, body @ ..] = &mut rows[start..] else {
            return;
        };
        let corner = usize::from(!Cell::is_number(header.cell(0)));
        if header.width() != corner + body.len() || body.len() < 3 || !counts_rows(body, 0) {
            continue;
        }
        let numbers = BTreeSet::from_iter(body.iter().map(|row| row.cell(0)));
        let headings = BTreeSet::from_iter((corner..header.width()).map(|i| header.cell(i)));
        // Under a blank, 1, 2, 3 may be the first row and column of a symmetric matrix.
        if numbers == headings && (numbers.contains("0") || Cell::is_text(header.cell(0))) {
            let width = header.width();
            let names = body.iter_mut().map(|row| &mut row.cells[0]);
            for name in names.chain(&mut header.cells[corner..width]) {
                *name = names::to_cell(name);
            }
            return;
        }
    }
}

/// The row and the column that have the most names in common.
fn edges(rows: &[Row]) -> Option<(usize, usize)> {
    let texts = rows.iter().enumerate().flat_map(|(position, row)| {
        let texts = (0..row.cells.len()).filter(|index| Cell::is_text(row.cell(*index)));
        (texts.take(TEXTS_TRIED)).map(move |index| (position, index, key(row, index)))
    });
    let texts: Vec<_> = texts.collect();
    let mut best = None;
    for (header, row) in rows.iter().enumerate().take(TOP_LINES) {
        let headings = BTreeSet::from_iter((0..row.width()).map(|index| key(row, index)));
        let mut shared = BTreeMap::<_, BTreeSet<_>>::new();
        for (position, index, name) in &texts {
            if *position > header && headings.contains(name) {
                shared.entry(*index).or_default().insert(name);
            }
        }
        let leftmost = shared.iter().rev().max_by_key(|(_, names)| names.len());
        best = best.max(leftmost.map(|(index, names)| (names.len(), header, *index)));
    }
    let (shared, header, names) = best?;
    (shared > 1).then_some((header, names))
}

fn drop_units(rows: &mut Vec<Row>, names: usize) -> Option<Unit> {
    let row = rows.get(1)?;
    let is_label = ["", "unit", "units"].contains(&key(row, names).as_str());
    let cells = (0..row.width()).filter(|index| *index != names);
    let said = cells.map(|index| row.cell(index));
    let mut said = said.filter(|cell| !["", "-"].contains(cell)).map(|cell| {
        let words = units::words(cell);
        Unit::named(words.first()?).filter(|_| words.len() == 1)
    });
    let first = said.next();
    if !is_label || first == Some(None) || said.any(|unit| Some(unit) != first) {
        return None;
    }
    rows.remove(1);
    first.flatten()
}

fn drop_notes(rows: &mut Vec<Row>, is_site: impl Fn(&Row) -> bool, warnings: &mut Vec<Problem>) {
    let last = rows.iter().rposition(|row| has_value(row) || is_site(row));
    if let Some(last) = last
        && let Some(note) = rows.drain(last + 1..).next()
    {
        let message = "no round trips from this line on, so it is skipped";
        warnings.push(Problem::at(note.line, message));
    }
}

fn drop_summary_rows(rows: &mut Vec<Row>, names: usize, warnings: &mut Vec<Problem>) {
    while let [header, .., row] = &rows[..] {
        let name = key(row, names);
        // A site called "Max" is no distance from itself.
        let is_site = (0..header.width())
            .any(|index| key(header, index) == name && Cell::is_nil(row.cell(index)));
        if is_site || !SUMMARIES.contains(&name.as_str()) {
            return;
        }
        warnings.push(skipped(row, names, "row"));
        rows.pop();
    }
}

/// Also moves the names to the front.
fn drop_columns(rows: &mut [Row], names: usize, warnings: &mut Vec<Problem>) {
    let [header, body @ ..] = &*rows else {
        return;
    };
    let sites = BTreeSet::from_iter(body.iter().map(|row| key(row, names)));
    let is_site = |index| !header.cell(index).is_empty() && sites.contains(&key(header, index));
    if is_site(names) {
        // Without a corner, headings are not above their columns.
        return;
    }
    let mut is_kept = |index: &usize| {
        if *index == names || is_site(*index) {
            return *index != names;
        }
        if SUMMARIES.contains(&key(header, *index).as_str()) {
            warnings.push(skipped(header, *index, "column"));
            return false;
        }
        // Blanks at the lines' ends show whether a row is short.
        let is_spacer =
            *index < header.width() && body.iter().all(|row| row.cell(*index).is_empty());
        if is_spacer && !header.cell(*index).is_empty() {
            warnings.push(skipped(header, *index, "column"));
        }
        !(is_remarks(body, *index) || is_spacer || (*index < names && counts_rows(body, *index)))
    };
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let kept = (0..width).filter(&mut is_kept);
    let kept: Vec<_> = [names].into_iter().chain(kept).collect();
    rows.iter_mut().for_each(|row| row.keep(&kept));
}

/// Where only the columns are named: a first column of row numbers, or a last one of remarks.
fn drop_extra_column(rows: &mut [Row]) {
    let start = rows.iter().rposition(|row| !has_value(row));
    let Some([header, body @ ..]) = start.map(|start| &mut rows[start..]) else {
        return;
    };
    let sites = body.len();
    if body.iter().map(Row::width).max() != Some(sites + 1) {
        return;
    }
    let corner = usize::from(["", "id", "no", "index"].contains(&key(header, 0).as_str()));
    let (headings, values) = if header.width() == corner + sites && counts_rows(body, 0) {
        (corner, 1)
    } else if header.width() == sites + 1 && is_remarks(body, sites) {
        (0, 0)
    } else {
        return;
    };
    header.keep(&Vec::from_iter(headings..headings + sites));
    for row in body {
        row.keep(&Vec::from_iter(values..values + sites));
    }
}

fn is_remarks(body: &[Row], index: usize) -> bool {
    let cells = || body.iter().map(|row| row.cell(index));
    cells().any(Cell::is_text) && !cells().any(Cell::is_number)
}

fn counts_rows(body: &[Row], index: usize) -> bool {
    let numbers = || body.iter().map(|row| row.cell(index).parse().ok());
    (0..2).any(|first| numbers().eq((first..first + body.len()).map(Some)))
}

fn has_value(row: &Row) -> bool {
    row.count(0, Cell::is_value) > 0
}

fn key(row: &Row, index: usize) -> String {
    names::loose_key(Label { row, index }.name())
}

fn skipped(row: &Row, index: usize, part: &str) -> Problem {
    let name = quoted(row.cell(index));
    row.problem(
        index,
        format!("{name} is no site, so its {part} is skipped"),
    )
}
