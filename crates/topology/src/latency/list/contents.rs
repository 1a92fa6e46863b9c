//! Tells the columns of a list by what they hold, where no header that we know names them.

use std::collections::BTreeSet;

use super::{Columns, is_id};
use crate::{
    error::Problem,
    latency::{
        cell::Cell,
        names,
        rows::Row,
        units::{self, Unit},
    },
};

const ADVICE: &str = "add a header that names the columns from, to and rtt";
/// No round trip has this many milliseconds, and every Unix time since 1973 has more seconds.
const TIMESTAMP: f64 = 1e8;

/// `None` if the rows are no list.
pub(super) fn find(head: &[Row], separator: u8) -> Result<Option<Columns>, Problem> {
    let Some(width) = usual_width(head) else {
        return Ok(None);
    };
    let has_value = |row: &Row| row.count(0, Cell::is_text) < row.count(0, |c| !c.is_empty());
    let is_sample = |row: &&Row| row.width() == width && has_value(row);
    let samples: Vec<_> = head.iter().filter(is_sample).collect();
    let (Some(top), true) = (samples.first(), 2 * samples.len() >= head.len()) else {
        return Ok(None);
    };
    let column = |index| samples.iter().map(move |row| row.cell(index));
    let mostly = |index, test: fn(&str) -> bool| {
        let passed = column(index).filter(|cell| test(cell)).count();
        2 * passed > samples.len()
    };
    let keys = |index| column(index).map(names::key).collect::<BTreeSet<_>>();
    let named: Vec<_> = (0..width).filter(|index| mostly(*index, is_name)).collect();
    let is_figures = |index: &usize| {
        let is_figure = |cell| matches!(Cell::of(cell), Cell::Number(..TIMESTAMP));
        !named.contains(index) && column(*index).any(is_figure)
    };
    let mut figures: Vec<_> = (0..width).filter(is_figures).collect();
    let [from, to] = match named[..] {
        [] if width == 3 && column(0).chain(column(1)).all(is_id) => {
            // Each line of a list joins its sites to earlier ones, whereas figures are all over.
            let ids = keys(0).union(&keys(1)).count();
            let has_diagonal = (samples.iter().enumerate()).all(|(i, row)| row.cell(i) == "0");
            match samples.len() {
                3 if ids <= 3 && !has_diagonal => {
                    let message =
                        format!("this may be a matrix or a list; name the sites, or {ADVICE}");
                    return Err(Problem::at(top.line, message));
                }
                rows @ 4.. if ids <= rows + 1 => figures.retain(|index| *index == 2),
                _ => return Ok(None),
            }
            [0, 1]
        }
        [] | [_] => return Ok(None),
        [from, to] if figures.len() == 1 => [from, to],
        // More would be prose.
        _ if named.len() > 16 => return Ok(None),
        _ => {
            let pairs = (named.iter()).flat_map(|a| named.iter().map(move |b| [*a, *b]));
            let mut pairs = pairs.filter(|&[a, b]| {
                a < b && !keys(a).is_disjoint(&keys(b)) && column(a).ne(column(b))
            });
            match (pairs.next(), pairs.next()) {
                (Some(pair), None) => pair,
                (None, _) if figures.len() != 1 && keys(named[0]).len() == samples.len() => {
                    return Ok(None);
                }
                _ => {
                    let message = format!("it is unclear which columns hold the sites; {ADVICE}");
                    return Err(Problem::at(top.line, message));
                }
            }
        }
    };
    let rtt = match figures[..] {
        [] => return Ok(None),
        [only] => only,
        [one, other, ..] => {
            let message = format!("this or column {} may be the round trip; {ADVICE}", one + 1);
            return Err(top.problem(other, message));
        }
    };
    // A title such as "Latency matrix 2030" names no site that comes again.
    let comes_again = |row: &&&Row| {
        let others = samples.iter().filter(|other| other.line != row.line);
        let mut sites = others.flat_map(|other| [from, to].map(|index| other.cell(index)));
        sites.any(|site| {
            [from, to]
                .iter()
                .any(|index| row.cell(*index).eq_ignore_ascii_case(site))
        })
    };
    let top = samples.iter().take(2).find(comes_again).unwrap_or(top);
    Ok(Some(columns(head, top, [from, to, rtt], separator)))
}

fn columns(head: &[Row], top: &Row, [from, to, rtt]: [usize; 3], separator: u8) -> Columns {
    let above = &head[..head.partition_point(|row| row.line < top.line)];
    let is_site = |cell: &str| {
        let mut below = head[above.len()..].iter();
        below.any(|row| {
            [from, to]
                .map(|i| names::key(row.cell(i)))
                .contains(&names::key(cell))
        })
    };
    // A first measurement that is lost or malformed is no title.
    let is_measurement = |row: &&Row| is_site(row.cell(from)) && row.width() > 1;
    let start = above.iter().find(is_measurement).unwrap_or(top).line;
    let header = above.iter().rfind(|row| row.line < start);
    let header = header.filter(|row| row.width() == top.width());
    let words = header.map_or_else(Vec::new, |header| units::words(header.cell(rtt)));
    let unit = words.iter().find_map(|word| Unit::named(word));
    let assumption = format!(
        "read as a list: from column {}, to column {}, in the {} of column {}; to be sure, {ADVICE}",
        from + 1,
        to + 1,
        unit.unwrap_or(Unit::MILLISECONDS),
        rtt + 1,
    );
    Columns {
        separator,
        start,
        header: header.cloned(),
        width: top.width(),
        from,
        to,
        rtt,
        unit: unit.filter(|_| !units::is_one_way(&words)),
        unit_column: None,
        assumption: Some(Problem::at(start, assumption)),
    }
}

/// The median width, if it leaves room for two sites and a round trip.
fn usual_width(rows: &[Row]) -> Option<usize> {
    let mut widths: Vec<_> = rows.iter().map(Row::width).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().filter(|w| *w >= 3)
}

/// Text, but no date or time of day.
fn is_name(cell: &str) -> bool {
    let is_moment = cell.contains(['-', ':', '/'])
        && !cell.contains("::")
        && (cell.chars()).all(|c| c.is_ascii_digit() || "-:/.+ TZ".contains(c));
    Cell::is_text(cell) && !is_moment
}
