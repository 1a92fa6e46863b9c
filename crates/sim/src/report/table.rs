//! Figures in rows and columns.

use std::fmt;

use serde::Serialize;

use super::{RenderError, Sheet};

/// A table of results. The units are in the title or in the names of the columns.
#[derive(Debug, Serialize)]
pub struct Table {
    /// The name of its CSV file, without the extension.
    pub name: String,
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

/// One entry of a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell {
    Text(String),
    Count(usize),
    Number(f64),
    /// A mean over draws, and half the width of its 95% confidence interval. One draw gives none.
    Estimate {
        mean: f64,
        ci95: Option<f64>,
    },
    Empty,
}

impl Table {
    pub fn new<C: ToString>(
        name: &str,
        title: impl ToString,
        columns: impl IntoIterator<Item = C>,
    ) -> Self {
        Self {
            name: name.to_owned(),
            title: title.to_string(),
            columns: columns.into_iter().map(|name| name.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    /// The name and content of its CSV file.
    pub fn csv_file(&self) -> Result<(String, String), RenderError> {
        Sheet::from(self).file(&self.name)
    }

    pub(super) fn is_text(&self, column: usize) -> bool {
        (self.rows.iter()).any(|row| matches!(row.get(column), Some(Cell::Text(_))))
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mean, ci95) = match *self {
            Self::Text(ref text) => return formatter.write_str(text),
            Self::Count(count) => return write!(formatter, "{count}"),
            Self::Empty => return formatter.write_str("–"),
            Self::Number(number) => (number, None),
            Self::Estimate { mean, ci95 } => (mean, ci95),
        };
        let places = if mean.abs() < 100.0 { 2 } else { 1 };
        // What rounds to zero has no sign.
        let mean = if mean.abs() < 0.005 { 0.0 } else { mean };
        write!(formatter, "{mean:.places$}")?;
        ci95.map_or(Ok(()), |ci95| write!(formatter, " ± {ci95:.places$}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_rounded_for_reading() {
        let shown = |mean, ci95| Cell::Estimate { mean, ci95 }.to_string();
        assert_eq!(shown(-1.234, Some(0.5)), "-1.23 ± 0.50");
        assert_eq!(shown(123.456, Some(7.0)), "123.5 ± 7.0");
        assert_eq!(shown(-1e-12, None), "0.00");
    }
}
