//! Splits a latency file into cells, at whichever separator it uses.

use std::fmt::Display;

use super::{MAX_SITES, cell::Cell};
use crate::error::Problem;

/// In falling order of preference. A space stands for any run of spaces and tabs.
pub(super) const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// Enough lines to get past a title and a header.
pub(super) const TOP_LINES: usize = 32;
/// Rows or columns, with room for titles and padding.
const MAX_EXTENT: usize = 2 * MAX_SITES;

/// A line that holds something.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub line: usize,
    /// Trimmed, and without their quotes.
    pub cells: Vec<String>,
    /// Where each cell stood in the file, once some have been moved.
    origins: Vec<usize>,
}

impl Row {
    /// The cell at `index`; blank past the end.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// The number of cells, less the blank ones at the end.
    pub fn width(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// How many of the cells from `start` on pass `test`.
    pub fn count(&self, start: usize, test: fn(&str) -> bool) -> usize {
        self.cells.iter().skip(start).filter(|c| test(c)).count()
    }

    /// The index of the first cell from `start` on that holds anything.
    pub fn first_filled(&self, start: usize) -> Option<usize> {
        (start..self.cells.len()).find(|index| !self.cells[*index].is_empty())
    }

    /// Keeps the cells at these indices, in this order.
    pub fn keep(&mut self, indices: &[usize]) {
        let last = indices.iter().rposition(|index| *index < self.cells.len());
        let present = &indices[..last.map_or(0, |last| last + 1)];
        self.cells = present.iter().map(|i| self.cell(*i).to_owned()).collect();
        self.origins = indices.to_vec();
    }

    pub fn problem(&self, index: usize, message: impl Display) -> Problem {
        let index = self.origins.get(index).copied().unwrap_or(index);
        Problem::at(self.line, format!("column {}: {message}", index + 1))
    }
}

/// The lines that are neither empty, nor remarks, nor rules, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let holds_something = |line: &str| {
        let line = line.trim();
        let is_remark = line == "#" || line.starts_with("# ") || line.starts_with("```");
        let is_rule = (line.contains("---") || line.contains("==="))
            && line.chars().all(|c| "-=:|+ \t".contains(c));
        // Excel takes its separator from such a line.
        let is_hint = line.trim_start_matches('"').starts_with("sep=");
        !(is_remark || is_rule || is_hint) && line.contains(|c| !" \t;,|\"".contains(c))
    };
    let lines = (1..).zip(text.lines());
    lines.filter(move |(_, line)| holds_something(line))
}

/// The separator that suits the first lines best.
pub(super) fn separator(text: &str) -> u8 {
    let sample: Vec<_> = lines(text).take(TOP_LINES).collect();
    let separators = SEPARATORS.into_iter().rev();
    let separator = separators.max_by_key(|separator| fit(&sample, *separator));
    separator.unwrap_or(b',')
}

/// All rows of a matrix.
pub(super) fn of_matrix(text: &str, separator: u8) -> Result<Vec<Row>, Problem> {
    let lines: Vec<_> = lines(text).take(MAX_EXTENT + 1).collect();
    match lines.get(MAX_EXTENT) {
        Some((line, _)) => Err(too_many_sites(*line)),
        None => split(&lines, separator),
    }
}

pub(super) fn split(lines: &[(usize, &str)], separator: u8) -> Result<Vec<Row>, Problem> {
    let rows = split_at(lines, separator);
    for row in &rows {
        if row.width() > MAX_EXTENT {
            return Err(too_many_sites(row.line));
        }
        if let Some(index) = row.cells.iter().position(|cell| cell.contains('\n')) {
            return Err(row.problem(index, "a quote is still open at the line's end; close it"));
        }
    }
    Ok(rows)
}

/// The names in a list with commas, quoted as in a file.
pub(super) fn names_in(list: &str) -> impl Iterator<Item = String> {
    let lines: Vec<_> = (1..).zip(list.lines()).collect();
    let rows = split_at(&lines, b',').into_iter();
    let cells = rows.flat_map(|row| row.cells);
    cells.filter(|cell| !cell.is_empty())
}

pub(super) fn too_many_sites(line: usize) -> Problem {
    let message = format!("more than the limit of {MAX_SITES} sites; keep those that you need");
    Problem::at(line, message)
}

/// The right separator is the one that uncovers the most numbers.
fn fit(lines: &[(usize, &str)], separator: u8) -> usize {
    let may_count = |line: &&(usize, &str)| separator != b',' || !has_only_decimal_commas(**line);
    let rows = split_at(
        &Vec::from_iter(lines.iter().filter(may_count).copied()),
        separator,
    );
    // Or `0,8` over `8,0` would be one column with decimal commas.
    if rows.iter().all(|row| row.width() < 2) {
        return 0;
    }
    let numbers: usize = rows.iter().map(|row| row.count(0, Cell::is_number)).sum();
    // Commas also uncover parts of numbers, and spaces those in names and between other separators.
    match separator {
        b' ' => numbers,
        b',' => 2 * numbers,
        _ => 5 * numbers,
    }
}

/// As in `Oslo Lima 210,5`.
fn has_only_decimal_commas(line: (usize, &str)) -> bool {
    let is_whole =
        |cell: &String| !cell.contains(',') || cell.contains(' ') || Cell::is_number(cell);
    let row = split_at(&[line], b' ').pop();
    row.is_some_and(|row| row.cells.len() > 1 && row.cells.iter().all(is_whole))
}

/// Like [`split`], for a guess at the separator that may be wrong.
pub(super) fn split_at(lines: &[(usize, &str)], separator: u8) -> Vec<Row> {
    let mut text = String::new();
    for (_, line) in lines {
        text.extend([line, "\n"]);
    }
    if separator == b' ' {
        text = text.replace(['\t', '\u{a0}'], " ");
    }
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    // Records and lines pair up until a quote stays open, which `split` refuses.
    let records = reader.into_records().map_while(Result::ok).zip(lines);
    let row = |(record, (line, _)): (csv::StringRecord, &(usize, &str))| {
        // With spaces, padding, the unit in "12 ms" and the arrow in "A -> B" are no cells.
        let is_cell = |cell: &&str| {
            let is_filler = |it: &&str| it.eq_ignore_ascii_case(cell);
            separator != b' ' || !["", "ms", "->", "→"].iter().any(is_filler)
        };
        let cells = record.iter().filter(is_cell).take(MAX_EXTENT + 1);
        // Nor is the colon in "B: 12" part of a name, whereas an IPv6 address may end in two.
        let cells = cells.map(|cell| match cell.strip_suffix(':') {
            Some(name) if separator == b' ' && !name.ends_with(':') => name,
            _ => cell,
        });
        Row {
            line: *line,
            cells: cells.map(clean).collect(),
            origins: Vec::new(),
        }
    };
    records.map(row).filter(|row| row.width() > 0).collect()
}

fn clean(cell: &str) -> String {
    let trimmed = cell.trim_matches(|c: char| c != '\n' && (c.is_whitespace() || c == '\u{200b}'));
    // The CSV reader leaves the quotes on a cell that follows a separator and a space.
    let inner = trimmed.strip_prefix('"').and_then(|c| c.strip_suffix('"'));
    let inner = inner.filter(|_| cell.starts_with(' '));
    inner.map_or(trimmed, str::trim).to_owned()
}
