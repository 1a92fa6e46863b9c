//! Named sites and the round trips between them.
//!
//! A file is split into `rows`. It is a `list` of samples or, within its `frame`, a `triangle` or a
//! square, whose `layout` is found by its `labels`. Each hands its cells to `values`.

mod cell;
mod choice;
mod cities;
mod frame;
mod labels;
mod layout;
mod list;
mod names;
mod rows;
mod spaces;
mod triangle;
mod truth;
mod units;
mod values;
mod write;

use std::path::Path;

use beware_types::LatencyMatrix;
pub use truth::{Fill, FilledLink, Truth};
use values::Values;
pub use write::write_latencies;

use crate::{
    FileError,
    error::{Problem, quoted},
    suggest,
    text::Text,
};

const MAX_FILE_BYTES: u64 = 32 << 20;
const MAX_SITES: usize = 1024;

/// Sites, in the order of their source, and what was measured between them.
#[derive(Clone, Debug)]
pub struct Network {
    source: String,
    sites: Vec<String>,
    matrix: LatencyMatrix,
    warnings: Vec<String>,
}

/// A name that a [`Network`] does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown site {} in {network}; {advice}", quoted(.name))]
pub struct UnknownSite {
    name: String,
    network: String,
    advice: String,
}

impl Network {
    /// Reads a latency file: round trips in milliseconds, as a matrix or as a list.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Text::read(path, MAX_FILE_BYTES)
            .and_then(|text| Self::parse(path.display().to_string(), &text))
            .map_err(|problem| problem.in_file(path))
    }

    fn parse(source: String, text: &Text) -> Result<Self, Problem> {
        let separator = rows::separator(&text.content);
        let mut read = read(&text.content, separator);
        if separator == b' ' && read.is_err() {
            read = self::read(&spaces::gaps_as_tabs(&text.content), b'\t').or(read);
        }
        let (sites, matrix, mut warnings) = read?;
        warnings.extend(text.code_page.map(|(line, guess)| {
            let advice = "save it as UTF-8 if names look wrong";
            Problem::at(line, format!("not UTF-8, so read as {guess}; {advice}"))
        }));
        let shown = |warning: Problem| warning.in_file(Path::new(&source)).to_string();
        Ok(Self {
            warnings: warnings.into_iter().map(shown).collect(),
            source,
            sites,
            matrix,
        })
    }

    /// Where the figures come from, for output.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The sites' names. Where a file has none, they are the sites' numbers from 0.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// The round trips as given. A link that was not measured has none.
    pub fn matrix(&self) -> &LatencyMatrix {
        &self.matrix
    }

    /// The position of a site, named in any letter case.
    pub fn find(&self, name: &str) -> Result<usize, UnknownSite> {
        let key = names::key(name);
        let mut sites = self.sites.iter().map(String::as_str);
        let position = sites.clone().position(|site| names::key(site) == key);
        position.ok_or_else(|| UnknownSite {
            name: name.to_owned(),
            network: self.source.clone(),
            advice: match suggest::closest(name, sites.clone()) {
                Some(meant) => format!("did you mean \"{meant}\"?"),
                None => {
                    let some: Vec<_> = sites.by_ref().take(3).map(quoted).collect();
                    format!("its sites have names such as {}", some.join(", "))
                }
            },
        })
    }

    /// Lines for the user on what had to be assumed about the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The sites, their round trips, and the warnings.
fn read(text: &str, separator: u8) -> Result<(Vec<String>, LatencyMatrix, Vec<Problem>), Problem> {
    let mut warnings = Vec::new();
    let (sites, values) = match list::Columns::find(text, separator)? {
        Some(columns) => list::read(text, &columns, &mut warnings)?,
        None => {
            let mut rows = rows::of_matrix(text, separator)?;
            if separator == b' ' {
                spaces::join_names(&mut rows);
            }
            let mut values = Values::new(separator, frame::strip(&mut rows, &mut warnings));
            let sites = match triangle::read(&rows, separator, &mut values)? {
                Some(sites) => sites,
                None => layout::read(&rows, &mut values)?,
            };
            (sites, values)
        }
    };
    if let Some(line) = values.first_line_without_unit() {
        warnings.extend(units::doubt(text, line));
    }
    let matrix = values.finish(sites.len(), &mut warnings)?;
    Ok((sites, matrix, warnings))
}
