//! Half of a matrix, in which each row has one value more than the last, or one fewer.
//!
//! Such rows need no padding, and the diagonal and the empty row and column may be left out. A
//! triangle with blanks at its edge is no staircase, and is read as a square with gaps.

use super::{
    MAX_SITES,
    cell::Cell,
    labels::{Label, column_labels, index_names},
    rows::{Row, too_many_sites},
    values::Values,
};
use crate::error::Problem;

/// A row's name, and where its values begin.
#[derive(Clone, Copy)]
struct Step<'a> {
    row: &'a Row,
    name: Option<Label<'a>>,
    start: usize,
}

impl<'a> Step<'a> {
    fn of(row: &'a Row, top: &Row, is_lower: bool) -> Option<Self> {
        let index = row.first_filled(0)?;
        let first = row.cell(index);
        // "NA" is also North America.
        let is_named_above = top.count(0, Cell::is_number) == 0
            && first.starts_with(char::is_alphabetic)
            && top.cells.iter().any(|cell| cell == first)
            && top.count(0, Cell::is_text) > 1;
        let is_name = Cell::is_text(first) || is_named_above;
        let name = is_name.then_some(Label { row, index });
        let after = name.map_or(0, |_| index + 1);
        let start = row.first_filled(after).filter(|_| !is_lower);
        let start = start.unwrap_or(after);
        let is_heading = row.count(after, Cell::is_text) > row.count(after, Cell::is_number);
        (!is_heading).then_some(Self { row, name, start })
    }

    fn len(self) -> usize {
        self.row.width() - self.start
    }
}

struct Staircase<'a> {
    is_lower: bool,
    /// The rows that have values, from the top.
    steps: Vec<Step<'a>>,
    /// A name with no values, at the narrow end.
    bare: Option<Label<'a>>,
    above: &'a [Row],
}

/// Gives each link's cell to `values` and returns the sites, if the rows end in a triangle.
pub(super) fn read(
    rows: &[Row],
    separator: u8,
    values: &mut Values,
) -> Result<Option<Vec<String>>, Problem> {
    let Some(stairs) = [true, false]
        .into_iter()
        .find_map(|low| Staircase::of(rows, low))
    else {
        return Ok(None);
    };
    let Some((labels, count)) = stairs.sites(separator)? else {
        return Ok(None);
    };
    if count > MAX_SITES {
        return Err(too_many_sites(stairs.steps[0].row.line));
    }
    index_names(&labels)?;
    let skipped = count - stairs.steps.len();
    for (position, step) in stairs.steps.iter().enumerate() {
        let (from, first) = if stairs.is_lower {
            (position + skipped, 0)
        } else {
            (position, position + skipped)
        };
        for (to, index) in (first..).zip(step.start..step.row.width()) {
            values.add(from, to, step.row, index)?;
        }
    }
    let name = |site: usize| (labels.get(site)).map_or(site.to_string(), |l| l.name().to_owned());
    Ok(Some((0..count).map(name).collect()))
}

impl<'a> Staircase<'a> {
    fn of(rows: &'a [Row], is_lower: bool) -> Option<Self> {
        let mut steps: Vec<Step<'a>> = Vec::new();
        let step = |row| Step::of(row, &rows[0], is_lower);
        for step in rows.iter().rev().map_while(step) {
            if let Some(below) = steps.last() {
                let (short, long) = if is_lower {
                    (&step, below)
                } else {
                    (below, &step)
                };
                if short.len() + 1 != long.len() || step.name.is_some() != below.name.is_some() {
                    // Values above the stairs would be lost.
                    if step.len() > 1 {
                        return None;
                    }
                    break;
                }
            }
            steps.push(step);
        }
        steps.reverse();
        let above = &rows[..rows.len() - steps.len()];
        let bare = steps.iter().find(|step| step.len() == 0);
        let bare = bare.and_then(|step| step.name);
        steps.retain(|step| step.len() > 0);
        let top = steps.first()?;
        let is_aligned = steps.iter().all(|step| step.start == top.start)
            || steps.iter().all(|step| step.row.width() == top.row.width());
        let is_whole = steps.iter().map(|step| step.len()).min() == Some(1);
        (is_aligned && is_whole && steps.len() > 1).then_some(Self {
            is_lower,
            steps,
            bare,
            above,
        })
    }

    /// The sites' names, if they have any, and their number. `None` if the names do not fit.
    fn sites(&self, separator: u8) -> Result<Option<(Vec<Label<'a>>, usize)>, Problem> {
        let rows: Vec<_> = self.steps.iter().filter_map(|step| step.name).collect();
        let (height, top) = (self.steps.len(), self.steps[0]);
        let is_row = |label: &Label<'_>| rows.iter().any(|row| row.key() == label.key());
        let is_header = |labels: &Vec<Label<'_>>| {
            labels.len() >= height && (rows.is_empty() || labels.iter().any(is_row))
        };
        let above = self.above.iter().rev();
        let header = above.map(|row| column_labels(row, None)).find(is_header);
        let edge = |step: &Step<'_>| step.start + if self.is_lower { step.len() - 1 } else { 0 };
        let has_diagonal = self.steps.iter().all(|s| Cell::is_nil(s.row.cell(edge(s))));
        let doubt = || in_doubt(top.row, edge(&top));
        let labels = match (header, self.bare) {
            (Some(header), _) if rows.is_empty() => Some(header).filter(|h| h.len() <= height + 1),
            (Some(header), None)
                if same(&header[1..], &rows) && header[0].index <= rows[0].index =>
            {
                // Spaces do not show whether the first word is above the names.
                if !has_diagonal && self.is_lower && separator == b' ' {
                    return Err(doubt());
                }
                Some(rows)
            }
            (Some(header), _) => (self.pair(&rows, &header)).or(self.pair(&rows, &header[1..])),
            (None, Some(_)) if has_diagonal && !self.is_lower => None,
            (None, _) if has_diagonal => Some(rows),
            (None, Some(bare)) => Some(self.with(bare, &rows)),
            (None, None) if rows.is_empty() && !self.is_lower && top.start == 1 => {
                return Ok(Some((rows, height + 1)));
            }
            (None, None) => return Err(doubt()),
        };
        Ok(labels.map(|labels| {
            let count = labels.len().max(height);
            (labels, count)
        }))
    }

    /// All sites, if rows and columns name them in one order.
    fn pair(&self, rows: &[Label<'a>], columns: &[Label<'a>]) -> Option<Vec<Label<'a>>> {
        if self.bare.is_none() && same(rows, columns) {
            return Some(rows.to_vec());
        }
        let end = if self.is_lower {
            columns.first()
        } else {
            columns.last()
        };
        let sites = self.with(self.bare.or(end.copied())?, rows);
        let filled = &sites[usize::from(!self.is_lower)..][..rows.len()];
        (same(columns, &sites) || same(columns, filled)).then_some(sites)
    }

    /// Adds the site whose row is empty.
    fn with(&self, bare: Label<'a>, rows: &[Label<'a>]) -> Vec<Label<'a>> {
        let mut sites = rows.to_vec();
        sites.insert(if self.is_lower { 0 } else { rows.len() }, bare);
        sites
    }
}

fn same(a: &[Label<'_>], b: &[Label<'_>]) -> bool {
    a.iter().map(|l| l.key()).eq(b.iter().map(|l| l.key()))
}

pub(super) fn in_doubt(row: &Row, index: usize) -> Problem {
    let message = "this triangle may have its diagonal or not; \
                   write 0 on the diagonal, or name every row and every column";
    row.problem(index, message)
}
