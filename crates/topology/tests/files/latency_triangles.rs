//! Half of a symmetric matrix, saved in many ways.

use crate::{latency_refusals::assert_refused, support::network};

const FULL: &str = ",A,B,C,D\nA,0,10,20,30\nB,10,0,40,50\nC,20,40,0,60\nD,30,50,60,0\n";
const RTT: [[u32; 4]; 4] = [
    [0, 10, 20, 30],
    [10, 0, 40, 50],
    [20, 40, 0, 60],
    [30, 50, 60, 0],
];

#[track_caller]
fn assert_full(text: &str, sites: [&str; 4]) {
    let network = network(text);
    assert_eq!(network.sites(), sites, "{text}");
    assert_eq!(
        network.matrix(),
        crate::support::network(FULL).matrix(),
        "{text}"
    );
    assert!(network.warnings().concat().contains("one stands for both"));
}

/// Either half, with or without the diagonal, the padding, the header and the rows' names.
#[test]
fn every_shape_gives_the_whole_matrix_or_is_refused() {
    for (shape, separator) in (0..32).flat_map(|shape| [",", "\t", " "].map(|s| (shape, s))) {
        let [lower, diagonal, padded, header, names] = [1, 2, 4, 8, 16].map(|bit| shape & bit > 0);
        let mut text = String::from("Measured-in-March\n");
        if header {
            text += if names { ",A,B,C,D\n" } else { "A,B,C,D\n" };
        }
        for (from, name) in ["A", "B", "C", "D"].into_iter().enumerate() {
            let cells = (0..4).filter_map(|to| {
                let is_kept = if from == to {
                    diagonal
                } else {
                    (to < from) == lower
                };
                (is_kept.then(|| RTT[from][to].to_string())).or(padded.then(String::new))
            });
            let name = names.then(|| name.to_owned());
            text += &(Vec::from_iter(name.into_iter().chain(cells)).join(",") + "\n");
        }
        let text = text.replace(',', separator);
        let shows_blank_diagonal = !lower && padded && separator != " ";
        if header || names {
            assert_full(&text, ["A", "B", "C", "D"]);
        } else if diagonal || shows_blank_diagonal {
            assert_full(&text, ["0", "1", "2", "3"]);
        } else {
            let line = 2 + usize::from(lower);
            assert_refused(
                text,
                &format!("m.csv:{line}: column 1: this triangle may have"),
            );
        }
    }
}

#[test]
fn the_empty_row_and_column_may_be_left_out() {
    for text in [
        ",A,B,C\nB,10\nC,20,40\nD,30,50,60\n",
        "site,A,B,C\nB,10,,\nC,20,40,\nD,30,50,60\n",
        "  A B C\nB 10\nC 20 40\nD 30 50 60\n",
        ",A,B,C,D\nB,10\nC,20,40\nD,30,50,60\n",
        ",B,C,D\nA,10,20,30\nB,,40,50\nC,,,60\n",
        "B C D\nA 10 20 30\nB 40 50\nC 60\n",
    ] {
        assert_full(text, ["A", "B", "C", "D"]);
    }
}

#[test]
fn the_other_half_may_be_filled_and_the_columns_in_another_order() {
    for text in [
        ",A,B,C,D\nA,0,10,20,30\nB,0,0,40,50\nC,0,0,0,60\nD,0,0,0,0\n",
        ",A,B,C,D\nA,-,-,-,-\nB,10,-,-,-\nC,20,40,-,-\nD,30,50,60,-\n",
        ",D,C,B,A\nA,30,20,10,0\nB,50,40,0,\nC,60,0,,\nD,0,,,\n",
        "site,A,B,C,D\nA,2\nB,10,2\nC,20,40,2\nD,30,50,60,2\n",
        ",A,B,C,D\nA,0,10,20,30\nB,0,40,50,\nC,0,60,,\nD,0,,,\n",
    ] {
        assert_full(text, ["A", "B", "C", "D"]);
    }
}

#[test]
fn a_gap_in_a_triangle_stays_one_in_both_directions() {
    let network = network(",A,B,C,D\nA,0\nB,10,0\nC,,40,0\nD,30,50,60,0\n");
    let gaps = network.truth(&[0, 1, 2, 3]).unmeasured_note();
    assert_eq!(gaps.unwrap(), "not measured: A → C, C → A");
}

#[test]
fn a_triangle_that_could_be_read_in_two_ways_is_refused() {
    let doubt = "this triangle may have its diagonal or not";
    assert_refused(
        "B,10\nC,20,40\nD,30,50,60\n",
        &format!("m.csv:1: column 2: {doubt}"),
    );
    let gap_at_the_edge = "A,,,,\nB,10,,,\nC,20,,,\nD,30,50,60,\n";
    assert_refused(gap_at_the_edge, &format!("m.csv:2: column 2: {doubt}"));
    assert_refused(
        "A B C\nB 10\nC 20 40\n",
        &format!("m.csv:2: column 2: {doubt}"),
    );
    let short = ",A,B,C,D\nA,0\nB,10,0\nC,20,0\nD,30,50,60,0\n";
    assert_refused(short, "m.csv:2: column 3: this row has 1 values");
}
