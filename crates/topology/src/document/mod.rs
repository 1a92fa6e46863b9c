//! Reads a TOML file so that every key and value knows its line.

mod environment;
mod value;

use std::{fmt::Display, path::Path};

use beware_types::SecretKey;
pub(crate) use environment::Override;
use toml::de::DeTable;
pub(crate) use value::Value;

use crate::{
    FORMAT, FileError,
    error::{Problem, quoted},
    suggest,
    text::Text,
};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// Checks a file's syntax, format version and top-level `keys`, then hands it to `read`.
pub(crate) fn load<T>(
    path: &Path,
    keys: &[&str],
    read: impl FnOnce(Table<'_>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    load_unversioned(path, keys, |root| match root.get("format") {
        Some(_) => read(root),
        None => Err(root.error(format!(
            "missing key \"format\"; begin the file with format = {FORMAT}"
        ))),
    })
}

/// Like [`load`], for a file that need not state its format.
pub(crate) fn load_unversioned<T>(
    path: &Path,
    keys: &[&str],
    read: impl FnOnce(Table<'_>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    parse(path, |root| {
        // A newer format may well have keys that this one lacks, so it is named first.
        let format = root.get("format");
        format.map(check_format).transpose()?;
        root.check_keys(keys)?;
        read(root)
    })
}

/// Checks only the syntax.
pub(crate) fn parse<T>(
    path: &Path,
    read: impl FnOnce(Table<'_>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    let text = Text::read(path, MAX_FILE_BYTES).map_err(|problem| problem.in_file(path))?;
    let source = Source {
        path,
        text: Some(&text.content),
        is_unicode: text.code_page.is_none(),
    };
    let entries = DeTable::parse(&text.content).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text.content.lines().nth(source.line(offset) - 1);
        let advice = line.map_or("", advice);
        let message = format!("not valid TOML: {}{advice}", error.message());
        source.error(offset, message)
    })?;
    read(Table {
        source,
        offset: 0,
        entries: entries.get_ref(),
        overrides: &[],
    })
}

/// For a line that looks right, yet does not parse.
fn advice(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_decimal = |(_, fraction): (&str, &str)| fraction.starts_with(char::is_numeric);
    if line.contains('\u{a0}') {
        "; this line holds a no-break space, so retype its spaces"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; this line holds curly quotes, so retype them as straight ones"
    } else if line.trim_start().starts_with("```") {
        "; this line is a Markdown fence, so remove it"
    } else if line.trim().parse::<SecretKey>().is_ok() {
        "; this seems to be a secret key, which belongs on its own machine only"
    } else if value.starts_with('"') && value.contains('\\') {
        "; a backslash needs single quotes around its text"
    } else if value.starts_with(char::is_numeric) && value.split_once(',').is_some_and(is_decimal) {
        "; write a number like 1234.5, and a list in brackets"
    } else if value.starts_with(char::is_numeric) && value.ends_with(['s', 'm', 'h']) {
        "; a duration goes in quotes"
    } else {
        ""
    }
}

fn check_format(format: Value<'_>) -> Result<(), FileError> {
    match format.as_integer() {
        Some(FORMAT) => Ok(()),
        Some(newer) if newer > FORMAT => Err(format.error(format!(
            "format {newer} is newer than format {FORMAT}, which this program reads; upgrade beware"
        ))),
        _ => Err(format.must_be(format!("the number {FORMAT}"))),
    }
}

#[derive(Clone, Copy)]
struct Source<'a> {
    path: &'a Path,
    /// `None` for an environment variable.
    text: Option<&'a str>,
    is_unicode: bool,
}

impl Source<'_> {
    fn line(self, offset: usize) -> usize {
        let before = self.text.unwrap_or("").bytes().take(offset);
        before.filter(|byte| *byte == b'\n').count() + 1
    }

    fn error(self, offset: usize, message: impl Display) -> FileError {
        let problem = match self.text {
            Some(_) => Problem::at(self.line(offset), message),
            None => Problem::new(message),
        };
        problem.in_file(self.path)
    }
}

/// A table without unknown keys.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    source: Source<'a>,
    offset: usize,
    entries: &'a DeTable<'a>,
    overrides: &'a [Override],
}

impl<'a> Table<'a> {
    pub fn get(self, key: &'static str) -> Option<Value<'a>> {
        let own = self.entries.get(key).map(|value| Value {
            source: self.source,
            key,
            value,
        });
        self.overrides.iter().find_map(|it| it.of(key)).or(own)
    }

    pub fn with(self, overrides: &'a [Override]) -> Self {
        Self { overrides, ..self }
    }

    pub fn require(self, key: &'static str) -> Result<Value<'a>, FileError> {
        self.get(key)
            .ok_or_else(|| self.error(format!("missing key \"{key}\"; add it to this table")))
    }

    /// The `[[key]]` tables, which may hold only `keys`.
    pub fn tables(self, key: &'static str, keys: &[&str]) -> Result<Vec<Self>, FileError> {
        let Some(list) = self.get(key) else {
            return Ok(Vec::new());
        };
        match list.value.get_ref().as_array() {
            Some(items) => items
                .iter()
                .map(|value| Value { value, ..list }.table(keys))
                .collect(),
            None => Err(list.must_be(format!("a list of tables; begin each with [[{key}]]"))),
        }
    }

    pub fn error(self, message: impl Display) -> FileError {
        self.source.error(self.offset, message)
    }

    fn check_keys(self, known: &[&str]) -> Result<(), FileError> {
        let keys = self.entries.keys();
        let unknown = keys.filter(|key| !known.contains(&key.get_ref().as_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else {
            return Ok(());
        };
        let advice = match suggest::closest(key.get_ref(), known.iter().copied()) {
            Some(meant) => format!("did you mean \"{meant}\"?"),
            None => format!("the keys here are {}", known.join(", ")),
        };
        let message = format!("unknown key {}; {advice}", quoted(key.get_ref()));
        Err(self.source.error(key.span().start, message))
    }
}
