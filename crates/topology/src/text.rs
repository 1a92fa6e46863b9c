//! The one place where a file's bytes become text.

use std::{fs::File, io, io::Read as _, path::Path};

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Problem;

const NOT_TEXT: [(&[u8], &str); 3] = [
    (b"PK\x03\x04", "a workbook or an archive; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook; save it as CSV"),
    (b"\x1f\x8b", "compressed; unpack it"),
];

/// A decoded file, without a byte-order mark, and with `\n` for every kind of line end.
#[derive(Debug)]
pub(crate) struct Text {
    pub content: String,
    /// Set if the file is not Unicode: the first line that shows it, and the guess at its code page.
    pub code_page: Option<(usize, &'static str)>,
}

impl Text {
    pub fn read(path: &Path, limit_bytes: u64) -> Result<Self, Problem> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(limit_bytes + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        if bytes.len() as u64 > limit_bytes {
            return Err(Problem::new(format!(
                "the file is larger than the limit of {} KiB; check the path",
                limit_bytes >> 10
            )));
        }
        Self::decode(&bytes)
    }

    fn decode(bytes: &[u8]) -> Result<Self, Problem> {
        if let Some((_, kind)) = NOT_TEXT.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(Problem::new(format!("the file is not text but {kind}")));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
        let bytes = &bytes[mark..];
        let (mut decoded, damaged) = encoding.decode_without_bom_handling(bytes);
        if decoded.contains('\0') || (damaged && (mark > 0 || encoding != UTF_8)) {
            return Err(Problem::new(
                "the file is not text, or is damaged; save it as plain text in UTF-8",
            ));
        }
        let mut code_page = None;
        if damaged {
            let sound = decoded.split(char::REPLACEMENT_CHARACTER).next();
            let line = unify_line_ends(sound.unwrap_or("")).split('\n').count();
            let guess = guess_code_page(bytes);
            code_page = Some((line, guess.name()));
            decoded = guess.decode_without_bom_handling(bytes).0;
        }
        // Joined files have a mark in the middle, and `copy` ends them with a Ctrl-Z.
        let content = decoded.trim_end_matches('\u{1a}').replace('\u{feff}', "");
        Ok(Self {
            content: unify_line_ends(&content),
            code_page,
        })
    }
}

/// In UTF-16, every other byte of digits and separators is zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let has_zeros = |side: usize| {
        let zeros = bytes.chunks_exact(2).filter(|pair| pair[side] == 0);
        8 * zeros.count() > bytes.len()
    };
    match (has_zeros(0), has_zeros(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// A few names tell a detector little, so the most common code page wins wherever it reads well.
fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE_BYTES: usize = 1 << 16;
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let rest = &bytes[first.saturating_sub(256)..];
    let sample = &rest[..rest.len().min(SAMPLE_BYTES)];
    let western = WINDOWS_1252.decode_without_bom_handling(sample).0;
    let is_usual = |c: char| c.is_alphabetic() || "\u{a0}–—‘’“”°·×©…".contains(c);
    let mut runs = western.split(|c: char| c.is_ascii() || c == '\u{a0}');
    if runs.all(|run| run.chars().count() <= 2 && run.chars().all(is_usual)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new();
    detector.feed(sample, sample.len() == rest.len());
    detector.guess(None, false)
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn unreadable(error: io::Error) -> Problem {
    Problem::new(match error.kind() {
        io::ErrorKind::NotFound => "no such file; check the path".to_owned(),
        io::ErrorKind::IsADirectory => "this is a directory; name a file".to_owned(),
        _ => format!("cannot read the file: {error}; check its path and permissions"),
    })
}
