//! Any bytes, in a path or a query.

use std::collections::BTreeMap;

use hyper::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::error::{Error, Kind};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'/');

pub(super) fn encode(bytes: &[u8]) -> String {
    percent_encode(bytes, ESCAPED).to_string()
}

/// A stray `%` is refused: its sender escapes nothing, and the next key would be misread.
pub(super) fn decode(text: &str) -> Result<Vec<u8>, Error> {
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    match text.split('%').skip(1).all(is_escape) {
        true => Ok(percent_decode_str(text).collect()),
        false => Err(Kind::Invalid.because("the URL has a stray %; write it as %25")),
    }
}

pub(super) struct Query(BTreeMap<&'static str, Vec<u8>>);

impl Query {
    /// Refuses other names than `known`, or a misspelt condition would let a write through.
    pub fn parse(uri: &Uri, known: &[&'static str]) -> Result<Self, Error> {
        let mut values = BTreeMap::new();
        let pairs = uri.query().unwrap_or_default().split('&');
        for pair in pairs.filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let Some(&name) = known.iter().find(|it| **it == name) else {
                let known = match known {
                    [] => "none; write a ? in a key as %3F".into(),
                    _ => known.join(" and "),
                };
                let message = format!("unknown parameter {name:?}: this call takes {known}");
                return Err(Kind::Invalid.because(message));
            };
            if (values.insert(name, decode(&value.replace('+', " "))?)).is_some() {
                return Err(Kind::Invalid.because(format!("the parameter {name} is given twice")));
            }
        }
        Ok(Self(values))
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.0.get(name).map(Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(query: &str) -> Result<Query, Error> {
        Query::parse(&format!("/?{query}").parse().unwrap(), &["a", "b"])
    }

    #[test]
    fn every_byte_survives_a_path_and_a_query() {
        let bytes = Vec::from_iter(0..=u8::MAX);
        assert_eq!(decode(&encode(&bytes)).unwrap(), bytes);
        let query = parse(&format!("a={}", encode(&bytes))).unwrap();
        assert_eq!(query.get("a").unwrap(), bytes);
    }

    #[test]
    fn a_plus_is_a_space_in_a_query_only() {
        assert_eq!(decode("1+1").unwrap(), b"1+1");
        assert_eq!(parse("a=1+1%2B=").unwrap().get("a").unwrap(), b"1 1+=");
    }

    #[test]
    fn a_doubtful_query_is_refused() {
        for query in ["c=1", "a=1&a=1", "a=%", "a=%4", "a=%4g", "a=%%41", "=1"] {
            assert!(parse(query).is_err(), "{query}");
        }
    }
}
