//! Finds the names and the square of values among a file's rows.

use std::collections::BTreeSet;

use super::{
    MAX_SITES,
    cell::Cell,
    labels::{Label, column_labels, match_columns, name_index},
    rows::{Row, too_many_sites},
    triangle,
    values::Values,
};
use crate::error::Problem;

/// Gives each link's cell to `values`, and returns the sites.
pub(super) fn read(rows: &[Row], values: &mut Values) -> Result<Vec<String>, Problem> {
    let (header, body) = split_header(rows)?;
    if let Some(extra) = body.get(MAX_SITES) {
        return Err(too_many_sites(extra.line));
    }
    let is_numbered = header.is_some_and(|header| numbers_the_rows(header, body));
    let name_index = if is_numbered {
        Some(0)
    } else {
        name_index(body)
    };
    let first = name_index.map_or(0, |index| index + 1);
    let row_labels: Option<Vec<_>> =
        name_index.map(|index| body.iter().map(|row| Label { row, index }).collect());
    let column_labels = header.map(|header| column_labels(header, row_labels.as_deref()));
    if row_labels.is_none() {
        check_no_names_at_the_end(body)?;
    }
    check_widths(body, first, column_labels.as_deref())?;

    let order = match (&row_labels, &column_labels) {
        (Some(rows), Some(columns)) => match_columns(rows, columns)?,
        (Some(labels), None) | (None, Some(labels)) => {
            check_height(body, labels.len())?;
            match_columns(labels, labels)?
        }
        (None, None) => (0..body.len()).collect(),
    };
    if header.is_none() {
        check_diagonal_is_known(body, first)?;
    }
    if row_labels.is_none() || header.is_none() {
        check_zeros_are_diagonal(body, first)?;
    }
    for (from, row) in body.iter().enumerate() {
        for (to, position) in order.iter().enumerate() {
            values.add(from, to, row, first + position)?;
        }
    }
    Ok(match row_labels.or(column_labels) {
        Some(labels) => labels.iter().map(|l| l.name().to_owned()).collect(),
        None => order.iter().map(usize::to_string).collect(),
    })
}

/// A lower triangle without its diagonal has an empty first row, and looks like a smaller one with.
fn check_diagonal_is_known(body: &[Row], first: usize) -> Result<(), Problem> {
    let diagonal = || (first..).zip(body);
    let is_lower = body.len() > 1 && diagonal().all(|(index, row)| row.width() <= index + 1);
    match diagonal().find(|(index, row)| is_lower && !Cell::is_nil(row.cell(*index))) {
        Some((index, row)) => Err(triangle::in_doubt(row, index)),
        None => Ok(()),
    }
}

/// Without names on both edges, one zero in each row and column is the only sign of their order.
fn check_zeros_are_diagonal(body: &[Row], first: usize) -> Result<(), Problem> {
    let sole_zero = |row: &Row| {
        let mut zeros = (0..body.len()).filter(|to| Cell::is_nil(row.cell(first + to)));
        zeros.next().filter(|_| zeros.next().is_none())
    };
    let zeros: Vec<_> = body.iter().filter_map(sole_zero).collect();
    let astray = zeros.iter().enumerate().find(|(from, to)| from != *to);
    match astray.filter(|_| BTreeSet::from_iter(&zeros).len() == body.len()) {
        Some((from, to)) => Err(body[from].problem(
            first + to,
            "the zeros are off the diagonal, so rows and columns seem to be in different orders; \
             name every row and every column",
        )),
        None => Ok(()),
    }
}

/// The header, if there is one, and the rows of values. Titles above them are dropped.
fn split_header(rows: &[Row]) -> Result<(Option<&Row>, &[Row]), Problem> {
    let has_values = |row: &Row| {
        let texts = row.count(1, Cell::is_text);
        row.width() > 1 && row.count(1, Cell::is_number) >= texts
    };
    let widths = rows.iter().filter(|row| has_values(row)).map(Row::width);
    let mut widths: Vec<_> = widths.collect();
    widths.sort_unstable();
    let width = widths.get(widths.len() / 2).copied().unwrap_or(0);
    let starts_body = |row: &Row| has_values(row) && 2 * row.cells.len() > width;
    let Some(start) = rows.iter().position(starts_body) else {
        return Err(match rows.first() {
            None => Problem::at(
                1,
                "the file is empty; expected a matrix of round trips in ms",
            ),
            Some(row) => row.problem(
                0,
                "no rows of numbers; expected a matrix of round trips in ms",
            ),
        });
    };
    let is_header = |row: &Row| {
        let names = row.count(0, |cell| !cell.is_empty());
        names > 1 && 2 * names > width
    };
    let above = &rows[..start];
    let without_numbers = |row: &Row| is_header(row) && row.count(0, Cell::is_number) == 0;
    let header = above.iter().rposition(without_numbers);
    if let Some(header) = header.or_else(|| above.iter().rposition(is_header)) {
        return Ok((Some(&rows[header]), &rows[header + 1..]));
    }
    split_numbered_header(&rows[start], &rows[start..])
}

/// Tells a header of numbers from the first row of a symmetric matrix, by the corner.
fn split_numbered_header<'a>(
    top: &'a Row,
    rows: &'a [Row],
) -> Result<(Option<&'a Row>, &'a [Row]), Problem> {
    let below = &rows[1..];
    if !numbers_the_rows(top, below) {
        return Ok((None, rows));
    }
    let is_symmetric = below.first().is_some_and(|row| row.cell(1) == top.cell(0))
        && (1..)
            .zip(below)
            .all(|(index, row)| row.cell(0) == top.cell(index));
    if !is_symmetric || top.cell(1) == "0" {
        return Ok((Some(top), below));
    }
    if (1..top.width()).all(|index| top.cell(index) == index.to_string()) {
        let message = "this row may be round trips or the sites' numbers; give the sites names";
        return Err(top.problem(1, message));
    }
    Ok((None, rows))
}

/// Whether the header holds whole numbers, and the first column holds the same ones.
fn numbers_the_rows(header: &Row, body: &[Row]) -> bool {
    let labels: BTreeSet<_> = (1..header.width()).map(|i| header.cell(i)).collect();
    !Cell::is_number(header.cell(0))
        && labels.len() > 1
        && labels.iter().all(|label| label.parse::<u64>().is_ok())
        && labels == body.iter().map(|row| row.cell(0)).collect()
}

fn check_no_names_at_the_end(body: &[Row]) -> Result<(), Problem> {
    let last = |row: &Row| row.width().saturating_sub(1);
    match body.first() {
        Some(top) if body.iter().all(|row| Cell::is_text(row.cell(last(row)))) => Err(top.problem(
            last(top),
            "every row ends in text; move the sites' names to the first column, or remove it",
        )),
        _ => Ok(()),
    }
}

/// Checks that each row has one value for each site, from index `first` on.
fn check_widths(body: &[Row], first: usize, header: Option<&[Label<'_>]>) -> Result<(), Problem> {
    let sites = header.map_or(body.len(), <[_]>::len);
    let end = first + sites;
    // Where lines end in a separator, the blank after it must not pass for a lost value.
    let padded = 2 * body.iter().filter(|row| row.cells.len() > end).count() > body.len();
    let fits = |row: &Row| {
        row.width() == end || (row.width() < end && row.cells.len() >= end + usize::from(padded))
    };
    if let Some(row) = body.iter().find(|row| !fits(row)) {
        let values = row.width().saturating_sub(first);
        let expected = match header.and_then(<[_]>::first) {
            Some(label) => format!("line {} names {sites} sites", label.row.line),
            None => format!("there are {sites} rows"),
        };
        let advice = if row.count(first, Cell::is_text) > 0 {
            "put quotes around names that hold a separator, and \"# \" before remarks"
        } else {
            "a square matrix has one value for each site, with NA for a gap, and a list has a \
             header such as from,to,rtt"
        };
        let message = format!("this row has {values} values, but {expected}; {advice}");
        return Err(row.problem(row.width().min(end), message));
    }
    Ok(())
}

fn check_height(body: &[Row], sites: usize) -> Result<(), Problem> {
    match body.get(sites).or(body.last()) {
        Some(row) if body.len() != sites => {
            let message = format!(
                "there are {} rows for {sites} columns; a square matrix has one row for each site",
                body.len()
            );
            Err(row.problem(0, message))
        }
        _ => Ok(()),
    }
}
