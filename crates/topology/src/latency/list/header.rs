//! Finds a list's header, and the columns that it names.

use std::collections::BTreeSet;

use super::{
    Columns,
    headings::{self, End},
    is_figure,
};
use crate::{
    error::{Problem, quoted},
    latency::{
        cell::Cell,
        names,
        rows::{self, Row, SEPARATORS, TOP_LINES},
        units::{self, Unit},
    },
};

const LONGEST_HEADER_BYTES: usize = 4096;

/// The columns under the first line that is a list's header, also one that is written as a remark.
pub(super) fn find(text: &str, head: &[(usize, &str)]) -> Result<Option<Columns>, Problem> {
    let end = head.get(TOP_LINES).map_or(usize::MAX, |(line, _)| *line);
    let top = (1..end).zip(text.lines());
    let may_be_header = |text: &str| text.len() <= LONGEST_HEADER_BYTES && headings::has_end(text);
    for (line, text) in top.filter(|(_, text)| may_be_header(text)).take(TOP_LINES) {
        let remark = text.trim_start().strip_prefix("# ");
        let next = head.iter().find(|(number, _)| *number > line);
        for separator in SEPARATORS {
            let Some(header) = split(line, remark.unwrap_or(text), separator) else {
                continue;
            };
            let [from, to] = [End::From, End::To].map(|end| best(&header, |h| end.rank(h)));
            let (Some(&first), Some(&second)) = (from.first(), to.first()) else {
                continue;
            };
            let next = next.and_then(|next| rows::split_at(&[*next], separator).pop());
            // A title such as "latency from A to B" must not pass for a header.
            let may_be_prose = remark.is_some() || separator == b' ';
            let is_header = if may_be_prose {
                let rtt = best(&header, headings::rtt_rank).first().copied();
                let sample = rtt.zip(next.as_ref());
                sample.is_some_and(|(rtt, row)| fits(&header, [first, second, rtt], row))
            } else {
                header.count(0, |cell| !cell.is_empty()) > 2
            };
            if is_header && !names_rows(&header, head, separator) {
                let ends = [sole(&header, &from)?, sole(&header, &to)?];
                return columns(header, ends, next, separator).map(Some);
            }
        }
    }
    Ok(None)
}

fn split(line: usize, text: &str, separator: u8) -> Option<Row> {
    let mut header = rows::split_at(&[(line, text)], separator).pop()?;
    if separator == b' ' {
        // As in "rtt (ms)".
        header.cells.dedup_by(|unit, heading| {
            let is_unit = unit.starts_with(['(', '[']);
            heading.push_str(if is_unit { unit } else { "" });
            is_unit
        });
    }
    Some(header)
}

/// Whether rows begin with its headings, as in a matrix of sites such as "client" and "server".
fn names_rows(header: &Row, head: &[(usize, &str)], separator: u8) -> bool {
    let below = &head[head.partition_point(|(line, _)| *line <= header.line)..];
    let headings = BTreeSet::from_iter(header.cells.iter().map(|cell| names::key(cell)));
    let rows = rows::split_at(&below[..below.len().min(2)], separator);
    let is_named = |row: &Row| {
        let mut texts = row.cells.iter().filter(|cell| Cell::is_text(cell));
        texts
            .next()
            .is_some_and(|name| headings.contains(&names::key(name)))
            && texts.next().is_none()
    };
    !rows.is_empty() && rows.iter().all(is_named)
}

/// Whether `row` is a measurement with these columns.
fn fits(header: &Row, [from, to, rtt]: [usize; 3], row: &Row) -> bool {
    let sites = [from, to].map(|index| row.cell(index));
    let are_names = sites.into_iter().all(Cell::is_text);
    if from.abs_diff(to) == 1 {
        let are_ids = row.width() == header.width() && !sites.into_iter().any(is_figure);
        return row.count(0, Cell::is_value) > 0 && (are_names || are_ids);
    }
    are_names && row.width() == header.width() && Cell::is_value(row.cell(rtt))
}

fn columns(
    header: Row,
    [from, to]: [usize; 2],
    next: Option<Row>,
    separator: u8,
) -> Result<Columns, Problem> {
    let is_other = |index: &usize| ![from, to].contains(index) && !header.cell(*index).is_empty();
    let others: Vec<_> = (0..header.width()).filter(is_other).collect();
    let named = best(&header, headings::rtt_rank);
    let rtt = match (&named[..], &others[..]) {
        ([], [only]) => *only,
        ([], _) => {
            let message = "no column is named as a round trip; call it \"rtt\"";
            return Err(Problem::at(header.line, message));
        }
        _ => sole(&header, &named)?,
    };
    let (heading, words) = (quoted(header.cell(rtt)), units::words(header.cell(rtt)));
    if units::is_one_way(&words) {
        let message = format!("{heading} is no round trip; double it, and call it \"rtt\"");
        return Err(header.problem(rtt, message));
    }
    let is_units = |row: &Row| {
        let is_unit = row.cell(rtt) == "-" || Unit::in_text(row.cell(rtt)).is_some();
        is_unit && row.cell(from).is_empty() && row.count(0, Cell::is_number) == 0
    };
    let units_row = next.filter(is_units);
    let unit = (units_row.as_ref()).and_then(|row| Unit::in_text(row.cell(rtt)));
    let is_unit = |index: &usize| ["unit", "units"].contains(&&*names::key(header.cell(*index)));
    let is_guess = named.is_empty() || (others.len() > 1 && !headings::is_plainly_rtt(&words));
    Ok(Columns {
        separator,
        start: units_row.as_ref().map_or(header.line, |row| row.line) + 1,
        width: header.width(),
        from,
        to,
        rtt,
        unit: unit.or(Unit::in_text(header.cell(rtt))),
        unit_column: others.iter().copied().find(is_unit),
        assumption: is_guess
            .then(|| header.problem(rtt, format!("{heading} is taken as the round trip"))),
        header: Some(header),
    })
}

/// The columns whose headings have the best rank.
fn best(header: &Row, rank: impl Fn(&[String]) -> Option<usize>) -> Vec<usize> {
    let ranks = header.cells.iter().map(|cell| rank(&units::words(cell)));
    let ranks: Vec<_> = ranks.collect();
    let top = ranks.iter().flatten().min();
    let is_top = |index: &usize| top.is_some() && ranks[*index].as_ref() == top;
    (0..ranks.len()).filter(is_top).collect()
}

/// The one column among `rivals`, which are never none.
fn sole(header: &Row, rivals: &[usize]) -> Result<usize, Problem> {
    let Some(&second) = rivals.get(1) else {
        return Ok(rivals[0]);
    };
    let [one, other] = [rivals[0], second].map(|index| quoted(header.cell(index)));
    let message =
        format!("either {one} or {other} may be meant; call the three columns from, to and rtt");
    Err(header.problem(second, message))
}
