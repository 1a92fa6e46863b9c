//! Results as people read them: tables and charts, as CSV, SVG and one HTML page.

mod axis;
mod chart;
mod csv;
mod html;
mod markdown;
mod page;
mod pen;
mod svg;
mod table;

use serde::Serialize;

pub use axis::Scale;
pub use chart::{Chart, Point, Series};
pub(crate) use csv::Sheet;
pub use page::Page;
pub use svg::stack;
pub use table::{Cell, Table};

/// All that a study found.
#[derive(Debug, Serialize)]
pub struct Report {
    /// The name of the latency file, or the label of the embedded cities.
    pub source: String,
    pub seed: u64,
    /// The sanitizer and optimiser that the baselines are compared with.
    pub subject: String,
    pub experiments: Vec<Section>,
    #[serde(skip)]
    pub(crate) draws: Sheet,
}

/// What one experiment found.
#[derive(Debug, Serialize)]
pub struct Section {
    pub name: &'static str,
    pub summary: &'static str,
    /// Where the run differs from what was asked for.
    pub notes: Vec<String>,
    pub findings: Vec<Finding>,
    #[serde(skip)]
    pub(crate) samples: Sheet,
}

/// One question, with our answer and the paper's.
#[derive(Debug, Serialize)]
pub struct Finding {
    pub title: &'static str,
    pub method: String,
    /// What the paper reports, if it has such an experiment.
    pub paper: Option<&'static str>,
    pub tables: Vec<Table>,
    #[serde(skip)]
    pub(crate) charts: Vec<Chart>,
}

/// A file that could not be rendered.
#[derive(Debug, thiserror::Error)]
#[error("cannot render {file}: {cause}")]
pub struct RenderError {
    file: String,
    cause: String,
}

impl Report {
    /// The page that holds every table and chart.
    pub const PAGE: &str = "report.html";

    /// The name and content of each file.
    pub fn files(&self) -> Result<Vec<(String, String)>, RenderError> {
        let mut files = vec![self.draws.file("draws")?];
        for section in &self.experiments {
            files.push(section.samples.file(section.name)?);
            for finding in &section.findings {
                for table in &finding.tables {
                    files.push(table.csv_file()?);
                }
                for chart in &finding.charts {
                    files.push((chart.file_name(), svg::render(chart, &self.context())?));
                }
            }
        }
        files.push(("tables.md".to_owned(), markdown::render(self)));
        files.push((Self::PAGE.to_owned(), html::render(self)?));
        Ok(files)
    }

    fn context(&self) -> svg::Context<'_> {
        svg::Context {
            caption: format!("{}, seed {}", self.source, self.seed),
            subject: &self.subject,
        }
    }
}

/// Replaces the characters that XML forbids, or that would split a line.
fn legible(text: &str) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_unfit, "\u{fffd}")
}
