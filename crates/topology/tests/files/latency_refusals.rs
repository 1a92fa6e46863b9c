//! Latency files that must not be guessed at.

use beware_topology::Network;

use crate::support::{Scratch, edit};

const GOOD: &str = ",A,B,C\nA,0,10,20\nB,11,0,30\nC,21,31,0\n";

#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, start: &str) {
    let scratch = Scratch::new();
    let message = scratch.refusal(Network::load(&scratch.write("m.csv", content)));
    assert!(message.starts_with(start), "{message}");
}

fn with(old: &str, new: &str) -> String {
    edit(GOOD, old, new).0
}

#[test]
fn a_ragged_row_is_named() {
    let short = "m.csv:3: column 4: this row has 2 values, but line 1 names 3 sites";
    assert_refused(with(",30", ""), short);
    assert_refused(with(",30", "").replace('\n', ",\n"), short);
    assert_refused(with("30", "30,40"), "m.csv:3: column 5: this row has 4");
    let unnamed = "m.csv:2: column 3: this row has 2 values, but there are 3 rows";
    assert_refused("0,1,2\n1,0\n2,3,0\n", unnamed);
}

#[test]
fn a_bad_value_is_named() {
    for (value, cause) in [
        ("fast", "is not a number"),
        ("3O", "is not a number"),
        ("-4", "is negative"),
        ("60001", "is more than 60000 ms"),
        ("1e999", "is more than 60000 ms"),
        ("1,234.5", "seems to have a thousands separator"),
        ("1,234", "may have a decimal mark or a thousands separator"),
    ] {
        let start = format!("m.csv:3: column 4: \"{value}\" {cause}");
        assert_refused(with("30", &format!("\"{value}\"")), &start);
    }
}

#[test]
fn skipped_lines_still_count() {
    let text = format!("# a remark\r\n\r\n{}", with("30", "x"));
    assert_refused(text, "m.csv:5: column 4: \"x\"");
}

#[test]
fn rows_and_columns_must_pair_up() {
    let no_column = "m.csv:4: column 1: site \"D\" has no column";
    assert_refused(with("C,21", "D,21"), no_column);
    let no_row = "m.csv:1: column 4: site \"C\" has no row";
    assert_refused(with("C,21,31,0\n", ""), no_row);
    let twice = "m.csv:1: column 4: site \"b\" is named twice";
    assert_refused(with("B,C", "B,b"), twice);
    let height = "m.csv:3: column 1: there are 2 rows for 3 columns";
    assert_refused("A,B,C\n0,1,2\n1,0,3\n", height);
    let at_the_end = "m.csv:1: column 4: every row ends in text";
    assert_refused("0,1,2,A\n1,0,3,B\n2,3,0,C\n", at_the_end);
}

#[test]
fn what_is_no_matrix_is_refused() {
    assert_refused("", "m.csv:1: the file is empty");
    assert_refused(",A,B,C\n", "m.csv:1: column 1: no rows of numbers");
    assert_refused(b"PK\x03\x04\0\0\x08", "m.csv: the file is not text");
    let open = "m.csv:3: column 4: a quote is still open";
    assert_refused(with("30", "\"30"), open);
    let huge = "m.csv:1025: more than the limit of 1024 sites";
    assert_refused("1,2\n".repeat(1025), huge);

    let scratch = Scratch::new();
    let missing = scratch.refusal(Network::load(&scratch.path().join("new\nline.csv")));
    assert_eq!(missing, "new\\nline.csv: no such file; check the path");
    let directory = scratch.refusal(Network::load(scratch.path()));
    assert!(directory.ends_with("this is a directory; name a file"));
}
