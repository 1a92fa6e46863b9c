//! One matrix, saved in many ways.

use beware_topology::{Network, write_latencies};
use beware_types::LatencyMatrix;

use crate::support::{network, utf16};

pub const PLAIN: &str = ",Zürich,Lima,Oslo\nZürich,0,190.5,30\nLima,191,0,210.25\nOslo,31,211,0\n";
const SITES: [&str; 3] = ["Zürich", "Lima", "Oslo"];

fn expected() -> LatencyMatrix {
    let rtt_us = [
        [0, 190_500, 30_000],
        [191_000, 0, 210_250],
        [31_000, 211_000, 0],
    ];
    LatencyMatrix::from_fn(3, |from, to| Some(rtt_us[from][to]))
}

#[track_caller]
pub fn assert_plain(content: impl AsRef<[u8]>) -> Network {
    let (network, shown) = (network(&content), String::from_utf8_lossy(content.as_ref()));
    assert_eq!(network.sites(), SITES, "{shown}");
    assert_eq!(*network.matrix(), expected(), "{shown}");
    network
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let marked = format!("\u{feff}{PLAIN}");
    assert!(assert_plain(&marked).warnings().is_empty());
    for text in [PLAIN, &marked] {
        assert_plain(utf16(text, u16::to_le_bytes));
        assert_plain(utf16(text, u16::to_be_bytes));
    }
    assert_plain(PLAIN.replace('\n', "\r\n"));
    assert_plain(PLAIN.replace('\n', "\r"));
    assert_plain(PLAIN.trim_end());
}

#[test]
fn a_code_page_is_guessed_aloud() {
    let bytes: Vec<u8> = PLAIN.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let warning = assert_plain(bytes).warnings().concat();
    assert!(warning.contains("m.csv:1: not UTF-8, so read as windows-1252"));
}

#[test]
fn separators_and_decimal_marks_do_not_matter() {
    for separator in ["\t", ";", "|", " ", "   ", ", "] {
        assert_plain(PLAIN.replace(',', separator));
    }
    assert_plain(PLAIN.replace(',', ";").replace('.', ","));
    assert_plain(PLAIN.replace('\n', ",\n"));
}

#[test]
fn decoration_does_not_matter() {
    assert_plain(format!("Round trips in March\n\n{PLAIN}"));
    assert_plain(format!("# 1, 2, 3\n{PLAIN},,,\n"));
    assert_plain(format!("```csv\n{PLAIN}```\n"));
    assert_plain(format!("from/to{PLAIN}"));
    assert_plain(&PLAIN[1..]);
    assert_plain(PLAIN.replace("Lima", "\"Lima\"").replace("30", "\"30\""));
    assert_plain(PLAIN.replace("30", "30 ms").replace("211", "211ms"));
    assert_plain(PLAIN.replace(",0", ",-"));
    assert_plain(PLAIN.replace(",0", ",2.5"));
}

#[test]
fn columns_are_matched_to_rows_by_name() {
    assert_plain(",OSLO,zu\u{308}rich,Lima\nZürich,30,0,190.5\nLima,210.25,191,0\nOslo,0,31,211\n");
}

#[test]
fn names_may_be_on_one_edge_or_on_none() {
    assert_plain(PLAIN.split_once('\n').unwrap().1);
    let values = "0,190.5,30\n191,0,210.25\n31,211,0\n";
    assert_plain(format!("Zürich,Lima,Oslo\n{values}"));
    for text in [values, ",0,1,2\n0,0,190.5,30\n1,191,0,210.25\n2,31,211,0\n"] {
        assert_eq!(network(text).sites(), ["0", "1", "2"]);
        assert_eq!(*network(text).matrix(), expected());
    }
}

#[test]
fn every_word_for_a_gap_leaves_one() {
    for gap in ["", "NA", "n/a", "inf", "-", "0", "0.0"] {
        let network = network(PLAIN.replace("190.5", gap));
        assert_eq!(network.matrix().row(0), [Some(0), None, Some(30_000)]);
    }
}

#[test]
fn what_is_written_reads_back_exactly() {
    let names = [
        ["=1+1", "@home", "-5", "# note"],
        ["0", "1", "2", "3"],
        ["NA", "inf", "12 ms", "'7"],
        ["Portland, OR", "\"Quoted\"", "a;1;2;3", "東京 (east) [1]"],
        ["```", "'tis", "a|b", "\\"],
    ];
    let matrix = LatencyMatrix::from_fn(4, |from, to| {
        (from + to != 5).then_some(1 + 1_234 * from as u32 + 19_999_001 * to as u32 / 2)
    });
    for names in names {
        let mut bytes = Vec::new();
        write_latencies(&mut bytes, &names.map(str::to_owned), &matrix).unwrap();
        assert_eq!(network(&bytes).sites(), names);
        assert_eq!(*network(&bytes).matrix(), matrix);
        assert!(!String::from_utf8(bytes).unwrap().contains(",="));
    }
}

#[test]
fn a_column_of_remarks_and_a_table_from_markdown_are_read() {
    assert_plain(
        PLAIN
            .replace("Oslo\n", "Oslo,Notes\n")
            .replace("30\n", "30,new line\n"),
    );
    assert_plain(
        "| | Zürich | Lima | Oslo |\n|---|--:|--:|--:|\n| Zürich | 0 | 190.5 | 30 |\n\
         | Lima | 191 | 0 | 210.25 |\n| Oslo | 31 | 211 | 0 |\n",
    );
}

#[test]
fn a_title_is_no_header_of_a_list() {
    let values = "0 1 2 3 4\n1 0 5 6 7\n2 5 0 8 9\n3 6 8 0 1\n4 7 9 1 0\n";
    for title in ["latency from A to B", "# latency from A to B"] {
        assert_eq!(
            network(format!("{title}\n{values}")).matrix(),
            network(values).matrix()
        );
        assert_plain(format!("{title}\n{PLAIN}"));
        assert_plain(format!("{title}\n{PLAIN}").replace(',', " "));
    }
    assert_plain(format!("From,To,,\n{PLAIN}"));
}

#[test]
fn a_title_that_names_another_quantity_is_pointed_out() {
    for (title, said) in [
        ("RTT in seconds", "seconds"),
        ("# rtt (us)", "us"),
        ("RTT, µs", "μs"),
        ("One-way delay in ms", "one way"),
    ] {
        let warning = assert_plain(format!("{title}\n{PLAIN}"))
            .warnings()
            .concat();
        assert!(
            warning.contains(&format!("m.csv:1: this line says \"{said}\"")),
            "{title}"
        );
    }
    for title in ["Ana's US sites", "In ms, every 5 seconds"] {
        assert!(
            assert_plain(format!("# {title}\n{PLAIN}"))
                .warnings()
                .is_empty()
        );
    }
}
