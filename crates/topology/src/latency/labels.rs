//! The names along the edges of a matrix, and how rows and columns pair up by them.

use std::collections::BTreeMap;

use super::{cell::Cell, names, rows::Row};
use crate::error::{Problem, quoted};

/// A site's name, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub row: &'a Row,
    pub index: usize,
}

impl<'a> Label<'a> {
    pub fn name(self) -> &'a str {
        names::from_cell(self.row.cell(self.index))
    }

    pub fn key(self) -> String {
        names::key(self.name())
    }

    fn loose_key(self) -> String {
        names::loose_key(self.name())
    }

    /// Refuses a name that is blank, or unfit to be shown.
    pub fn check(self) -> Result<(), Problem> {
        const MAX_NAME_CHARS: usize = 200;
        let name = self.name();
        if name.is_empty() {
            let message = "a site has no name; name all sites, or none";
            return Err(self.row.problem(self.index, message));
        }
        if name.chars().count() > MAX_NAME_CHARS || name.contains(char::is_control) {
            return Err(self.problem("is too long or holds control characters; rename it"));
        }
        Ok(())
    }

    pub fn problem(self, cause: &str) -> Problem {
        let message = format!("site {} {cause}", quoted(self.name()));
        self.row.problem(self.index, message)
    }
}

/// The first column that holds anything, if it holds names.
pub(super) fn name_index(body: &[Row]) -> Option<usize> {
    let index = body.iter().filter_map(|row| row.first_filled(0)).min()?;
    let names = body.iter().filter(|row| Cell::is_text(row.cell(index)));
    (2 * names.count() > body.len()).then_some(index)
}

/// The header's names, without the corner above the rows' names.
pub(super) fn column_labels<'a>(
    header: &'a Row,
    row_labels: Option<&[Label<'_>]>,
) -> Vec<Label<'a>> {
    let blank = header.cells.iter().take_while(|c| c.is_empty()).count();
    let labels = (blank..header.width()).map(|index| Label { row: header, index });
    let mut labels: Vec<_> = labels.collect();
    if let (Some(rows), Some(first)) = (row_labels, labels.first()) {
        let key = first.loose_key();
        let above_names = rows.first().is_some_and(|row| first.index <= row.index);
        let is_site = rows.iter().any(|row| row.loose_key() == key);
        if above_names && (labels.len() > rows.len() || !is_site) {
            labels.remove(0);
        }
    }
    labels
}

/// For each row, the position of the column with its name.
pub(super) fn match_columns(
    rows: &[Label<'_>],
    columns: &[Label<'_>],
) -> Result<Vec<usize>, Problem> {
    let mut unmatched = index_names(columns)?;
    index_names(rows)?;
    let exact: Vec<_> = rows.iter().map(|r| unmatched.remove(&r.key())).collect();
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for position in unmatched.into_values() {
        (alike.entry(columns[position].loose_key()).or_default()).push(position);
    }
    let position = |(row, exact): (&Label<'_>, Option<usize>)| {
        let sole = || {
            alike
                .remove(&row.loose_key())
                .filter(|it| it.len() == 1)?
                .pop()
        };
        exact.or_else(sole).ok_or_else(|| {
            row.problem("has no column; spell it as the header does, or remove the row")
        })
    };
    let order = rows.iter().zip(exact).map(position);
    let order = order.collect::<Result<_, _>>()?;
    match alike.into_values().flatten().min() {
        Some(spare) => Err(columns[spare].problem("has no row; add one, or remove the column")),
        None => Ok(order),
    }
}

pub(super) fn index_names(labels: &[Label<'_>]) -> Result<BTreeMap<String, usize>, Problem> {
    let mut positions = BTreeMap::new();
    for (position, label) in labels.iter().enumerate() {
        label.check()?;
        if positions.insert(label.key(), position).is_some() {
            return Err(label.problem("is named twice; give each site its own name"));
        }
    }
    Ok(positions)
}
