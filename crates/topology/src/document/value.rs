//! One key's value, read as the type that it must have.

use std::{
    fmt::Display,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    str::FromStr,
    time::Duration,
};

use humantime::format_duration;
use toml::{Spanned, de::DeValue};

use super::{Source, Table};
use crate::FileError;

/// The value of one key.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    pub(super) source: Source<'a>,
    pub(super) key: &'static str,
    pub(super) value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    /// A table that may hold only `keys`.
    pub fn table(self, keys: &[&str]) -> Result<Table<'a>, FileError> {
        let entries = self.value.get_ref().as_table();
        let table = Table {
            source: self.source,
            offset: self.value.span().start,
            entries: entries.ok_or_else(|| self.must_be("a table"))?,
            overrides: &[],
        };
        table.check_keys(keys).map(|()| table)
    }

    pub fn text(self) -> Result<&'a str, FileError> {
        let text = self.value.get_ref().as_str().map(str::trim);
        if !self.source.is_unicode && text.is_some_and(|text| !text.is_ascii()) {
            // A wrong guess at the code page would silently change a path.
            return Err(self.error("this line is not UTF-8; save the file as UTF-8"));
        }
        text.filter(|text| !text.is_empty())
            .ok_or_else(|| self.must_be("text in quotes, and not empty"))
    }

    pub fn parse<T: FromStr<Err: Display>>(self) -> Result<T, FileError> {
        self.text()?
            .parse()
            .map_err(|cause| self.error(format!("bad \"{}\": {cause}", self.key)))
    }

    /// A path, taken relative to the file that names it.
    pub fn path(self) -> Result<PathBuf, FileError> {
        Ok(self.directory().join(self.text()?))
    }

    /// The directory of the file that holds this value.
    pub fn directory(self) -> &'a Path {
        self.source.path.parent().unwrap_or(Path::new(""))
    }

    /// The items, if this is a list.
    pub fn items(self) -> Option<Vec<Self>> {
        let items = self.value.get_ref().as_array()?.iter();
        Some(items.map(|value| Self { value, ..self }).collect())
    }

    /// A path at which there must be something.
    pub fn existing_path(self) -> Result<PathBuf, FileError> {
        let path = self.path()?;
        if matches!(path.try_exists(), Ok(false)) {
            let start = (self.source.text).map_or("the working", |_| "this file's");
            return Err(self.error(format!(
                "there is no file {}; a relative path starts at {start} directory",
                path.display()
            )));
        }
        Ok(path)
    }

    pub fn integer<T>(self, range: RangeInclusive<T>) -> Result<T, FileError>
    where
        T: TryFrom<u64> + PartialOrd + Display,
    {
        let integer = self.as_integer().and_then(|wide| T::try_from(wide).ok());
        let (low, high) = (range.start(), range.end());
        integer
            .filter(|integer| range.contains(integer))
            .ok_or_else(|| self.must_be(format!("a whole number from {low} to {high}")))
    }

    pub fn number(self, range: RangeInclusive<f64>) -> Result<f64, FileError> {
        let number = match self.value.get_ref().as_float() {
            Some(float) => float.as_str().parse().ok(),
            None => self.as_integer().map(|integer| integer as f64),
        };
        number
            .filter(|number| range.contains(number))
            .ok_or_else(|| {
                self.must_be(format!(
                    "a number from {} to {}",
                    range.start(),
                    range.end()
                ))
            })
    }

    pub fn duration(self, range: RangeInclusive<Duration>) -> Result<Duration, FileError> {
        let text = self.value.get_ref().as_str();
        let duration = text.and_then(|text| humantime::parse_duration(text).ok());
        let (low, high) = (
            format_duration(*range.start()),
            format_duration(*range.end()),
        );
        duration
            .filter(|duration| range.contains(duration))
            .ok_or_else(|| self.must_be(format!("a duration from \"{low}\" to \"{high}\"")))
    }

    pub fn line(self) -> usize {
        self.source.line(self.value.span().start)
    }

    pub fn error(self, message: impl Display) -> FileError {
        self.source.error(self.value.span().start, message)
    }

    pub(super) fn must_be(self, expected: impl Display) -> FileError {
        let expected = expected.to_string();
        let is_quoted = self.value.get_ref().is_str() && expected.contains("number");
        let advice = if is_quoted { ", without quotes" } else { "" };
        self.error(format!("\"{}\" must be {expected}{advice}", self.key))
    }

    pub(super) fn as_integer(self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }
}
