//! Environment variables that stand in for a file's keys.

use std::{env, path::Path};

use toml::{Spanned, de::DeValue};

use super::{Source, Value};
use crate::{FileError, error::Problem};

/// `BEWARE_DATA_DIR`, say, in place of the key `data_dir`.
pub(crate) struct Override {
    pub variable: String,
    key: &'static str,
    value: Spanned<DeValue<'static>>,
}

impl Override {
    /// The variables for `keys` that are set, and not empty.
    pub fn all(keys: impl Iterator<Item = &'static str>) -> Result<Vec<Self>, FileError> {
        let mut overrides = Vec::new();
        for key in keys {
            let variable = format!("BEWARE_{}", key.to_uppercase());
            let Some(text) = env::var_os(&variable).filter(|text| !text.is_empty()) else {
                continue;
            };
            let text = text
                .into_string()
                .map_err(|_| Problem::new("this is not UTF-8").in_file(Path::new(&variable)))?;
            overrides.push(Self {
                variable,
                key,
                value: Spanned::new(0..0, DeValue::String(text.into())),
            });
        }
        Ok(overrides)
    }

    /// Messages name the variable as they would a file, and paths start at the working directory.
    pub(super) fn of(&self, key: &str) -> Option<Value<'_>> {
        (key == self.key).then(|| Value {
            source: Source {
                path: Path::new(&self.variable),
                text: None,
                is_unicode: true,
            },
            key: self.key,
            value: &self.value,
        })
    }
}
