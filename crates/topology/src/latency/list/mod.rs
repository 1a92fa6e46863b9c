//! The long form, as ping logs are: one measurement a line.
//!
//! A `header` says which column is which. Without one, their `contents` must.

mod contents;
mod header;
mod headings;

use std::collections::HashMap;

use super::{
    MAX_SITES,
    cell::Cell,
    labels::Label,
    names,
    rows::{self, Row, too_many_sites},
    units::Unit,
    values::Values,
};
use crate::error::{Problem, quoted};

/// Enough lines to get past a title, and to see what the columns hold.
const HEAD_LINES: usize = 200;
/// A log is split this many lines at a time, since its cells take far more memory than its text.
const CHUNK_LINES: usize = 1024;

/// Where a list keeps what.
pub(super) struct Columns {
    separator: u8,
    /// The first line of measurements.
    start: usize,
    header: Option<Row>,
    width: usize,
    from: usize,
    to: usize,
    rtt: usize,
    unit: Option<Unit>,
    unit_column: Option<usize>,
    assumption: Option<Problem>,
}

impl Columns {
    /// `None` if the file is no list.
    pub fn find(text: &str, likely_separator: u8) -> Result<Option<Self>, Problem> {
        let head: Vec<_> = rows::lines(text).take(HEAD_LINES).collect();
        match header::find(text, &head)? {
            Some(columns) => Ok(Some(columns)),
            None => contents::find(&rows::split_at(&head, likely_separator), likely_separator),
        }
    }

    fn unit_of(&self, row: &Row) -> Result<Option<Unit>, Problem> {
        let Some(index) = self.unit_column.filter(|i| Cell::is_text(row.cell(*i))) else {
            return Ok(self.unit);
        };
        let unknown = || row.problem(index, "this is no unit of time; write s, ms, us or ns");
        Unit::in_text(row.cell(index)).map(Some).ok_or_else(unknown)
    }

    /// A value too many or too few would move the others into the wrong columns.
    fn check_width(&self, row: &Row) -> Result<(), Problem> {
        let lacks_only_rtt = self.rtt + 1 == self.width
            && row.cells.len() == self.rtt
            && Cell::is_text(row.cell(self.rtt - 1));
        let lacks_only_extras =
            self.separator != b' ' && row.cells.len() > self.from.max(self.to).max(self.rtt);
        let is_long_enough = row.cells.len() >= self.width || lacks_only_rtt || lacks_only_extras;
        if is_long_enough && row.width() <= self.width {
            return Ok(());
        }
        let message = format!(
            "this row has {} cells, but the list has {} columns; \
             put quotes around what holds a separator, and write NA if not measured",
            row.width(),
            self.width
        );
        Err(row.problem(row.width().min(self.width), message))
    }
}

/// The sites and their samples.
pub(super) fn read(
    text: &str,
    columns: &Columns,
    warnings: &mut Vec<Problem>,
) -> Result<(Vec<String>, Values), Problem> {
    let mut values = Values::new(columns.separator, columns.unit);
    let mut sites = Sites::default();
    let mut lines = rows::lines(text).skip_while(|(line, _)| *line < columns.start);
    loop {
        let chunk: Vec<_> = lines.by_ref().take(CHUNK_LINES).collect();
        if chunk.is_empty() {
            break;
        }
        for row in &rows::split(&chunk, columns.separator)? {
            // Logs that were joined repeat their header.
            if columns
                .header
                .as_ref()
                .is_some_and(|header| header.cells == row.cells)
            {
                continue;
            }
            columns.check_width(row)?;
            let [from, to] = [columns.from, columns.to].map(|index| Label { row, index });
            let (from, to) = (sites.number(from)?, sites.number(to)?);
            sites.first_as_source[from].get_or_insert(row.line);
            values.unit = columns.unit_of(row)?;
            values.add(from, to, row, columns.rtt)?;
        }
    }
    if sites.names.is_empty() {
        let message = "no measurements follow the header; add one a line";
        return Err(Problem::at(columns.start - 1, message));
    }
    warnings.extend(
        columns
            .assumption
            .clone()
            .into_iter()
            .chain(sites.lookalikes()),
    );
    Ok((sites.into_order(&mut values), values))
}

/// The sites, numbered as they are met.
#[derive(Default)]
struct Sites {
    names: Vec<String>,
    first_as_source: Vec<Option<usize>>,
    numbers: HashMap<String, usize>,
}

impl Sites {
    fn number(&mut self, label: Label<'_>) -> Result<usize, Problem> {
        // Most cells are spelt as their key or as the first time, which saves normalising them.
        let known = self.numbers.get(label.name());
        if let Some(number) = known.or_else(|| self.numbers.get(&label.key())) {
            return Ok(*number);
        }
        if label.name().is_empty() {
            let message = "a site is missing; name both ends in every row";
            return Err(label.row.problem(label.index, message));
        }
        label.check()?;
        if is_figure(label.row.cell(label.index)) {
            return Err(label.problem("looks like a round trip; keep the columns in one order"));
        }
        let number = self.names.len();
        if number == MAX_SITES {
            return Err(too_many_sites(label.row.line));
        }
        let spellings = [label.key(), label.name().to_owned()];
        self.numbers.extend(spellings.map(|name| (name, number)));
        self.names.push(label.name().to_owned());
        self.first_as_source.push(None);
        Ok(number)
    }

    /// In a list, a slip in a name makes a new site.
    fn lookalikes(&self) -> Option<Problem> {
        let mut seen = HashMap::new();
        self.names.iter().find_map(|name| {
            let other = seen.insert(names::loose_key(name).replace(' ', ""), name)?;
            let [other, name] = [other, name].map(|name| quoted(name));
            let advice = "spell them alike if they are one";
            Some(Problem::new(format!(
                "{other} and {name} are taken as two sites; {advice}"
            )))
        })
    }

    /// Numbered sites rise. Others come as the rows of a matrix would: sources, then the rest.
    fn into_order(self, values: &mut Values) -> Vec<String> {
        let ids: Option<Vec<usize>> = self.names.iter().map(|name| name.parse().ok()).collect();
        let mut order: Vec<_> = (0..self.names.len()).collect();
        order.sort_by_key(|&site| match &ids {
            Some(ids) => ids[site],
            None => self.first_as_source[site].unwrap_or(usize::MAX),
        });
        let mut new = vec![0; order.len()];
        for (position, site) in order.iter().enumerate() {
            new[*site] = position;
        }
        values.renumber(&new);
        order.iter().map(|site| self.names[*site].clone()).collect()
    }
}

fn is_id(cell: &str) -> bool {
    cell.parse::<u64>().is_ok()
}

/// A number that cannot be a site's id.
fn is_figure(cell: &str) -> bool {
    Cell::is_number(cell) && !is_id(cell)
}
