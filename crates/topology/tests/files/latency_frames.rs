//! What stands around a matrix, and how its names and figures are spelt.

use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::{
    latency_forms::{PLAIN, assert_plain},
    latency_refusals::assert_refused,
    support::{network, utf16},
};

/// `PLAIN` with each line's cells changed. The header is line 0.
fn each_line(change: impl Fn(usize, &mut Vec<&'static str>)) -> String {
    let line = |(number, line): (usize, &'static str)| {
        let mut cells = line.split(',').collect();
        change(number, &mut cells);
        cells.join(",") + "\n"
    };
    PLAIN.lines().enumerate().map(line).collect()
}

fn with_column(at: usize, column: [&'static str; 4]) -> String {
    each_line(|line, cells| cells.insert(at, column[line]))
}

#[test]
fn columns_of_names_remarks_and_row_numbers_may_be_anywhere() {
    assert_plain(each_line(|_, cells| cells.reverse()));
    assert_plain(each_line(|_, cells| cells.swap(0, 2)));
    assert_plain(each_line(|_, cells| cells.push(cells[0])));
    assert_plain(with_column(0, ["", "0", "1", "2"]));
    for at in 0..=4 {
        assert_plain(with_column(at, ["Land", "CH", "PE", "NO"]));
        assert_plain(with_column(at, [""; 4]));
    }
    assert_plain(",Zürich,Lima,Oslo\n1,0,190.5,30\n2,191,0,210.25\n3,31,211,0\n");
    assert_plain("Zürich,Lima,Oslo,Notes\n0,190.5,30,new\n191,0,210.25,\n31,211,0,\n");
    let moved = each_line(|_, cells| cells.reverse()).replace("191", "x");
    assert_refused(moved, "m.csv:3: column 3: \"x\" is not a number");
    let height = with_column(1, ["Height", "408", "154", "23"]);
    assert_refused(height, "m.csv:1: column 2: site \"Height\" has no row");
}

#[test]
fn titles_with_figures_and_a_row_of_units_are_skipped() {
    for top in [
        "sep=,",
        "Pings,100,,\nYear,2030,3,1",
        "Site,Values,,",
        "=====\nLima",
    ] {
        assert!(
            assert_plain(format!("{top}\n{PLAIN}"))
                .warnings()
                .is_empty()
        );
    }
    for units in [",ms,ms,ms", "Unit,(ms),(ms),(ms)", ",-,-,-"] {
        assert_plain(PLAIN.replacen('\n', &format!("\n{units}\n"), 1));
    }
    let seconds = network(",A,B\n,s,s\nA,0,0.25\nB,1.5,0\n");
    assert_eq!(seconds.matrix().row(0), [Some(0), Some(250_000)]);
}

#[test]
fn totals_and_notes_are_skipped_aloud() {
    let both = with_column(4, ["Mean", "110", "200", "121"]) + "Mean,111,200,120,144\n";
    let warnings = assert_plain(both + "Source: our own pings\n")
        .warnings()
        .join("\n");
    for told in [
        "m.csv:5: column 1: \"Mean\" is no site, so its row is skipped",
        "m.csv:1: column 5: \"Mean\" is no site, so its column is skipped",
        "m.csv:6: no round trips from this line on",
    ] {
        assert!(warnings.contains(told), "{warnings}");
    }
    assert_eq!(network(PLAIN.replace("Oslo", "Max")).sites()[2], "Max");
    assert_eq!(network("0,1\n2,0\nSource: pings\n").sites(), ["0", "1"]);
}

#[test]
fn a_figure_may_have_its_own_unit() {
    let text = PLAIN.replace("190.5", "0.1905 s").replace("30", "30000µs");
    assert_plain(text.replace("31", "３１").replace("211", "211 msec"));
    let list = network("from,to,value,unit\nA,B,0.25,s\nB,A,900,us\n");
    assert_eq!(list.matrix().rtt_us(0, 1), Some(250_000));
    assert_eq!(list.matrix().rtt_us(1, 0), Some(900));
    assert!(network("0,0.19\n0.2,0\n").warnings()[0].contains("if these are seconds"));
}

#[test]
fn a_mark_in_every_figure_is_decimal() {
    let network = network(";A;B\nA;0;12.345\nB;12.346;0\n");
    assert_eq!(network.matrix().rtt_us(0, 1), Some(12_345));
    assert!(network.warnings()[0].contains("taken as decimal"));
    assert_refused(
        ";A;B\nA;0;1.234\nB;980;0\n",
        "m.csv:2: column 3: \"1.234\" may",
    );
}

#[test]
fn names_may_hold_spaces_where_spaces_separate() {
    for text in [
        "New York York São Paulo\nNew York 0 1 2\nYork 3 0 4\nSão Paulo 5 6 0\n",
        "from       to         rtt\nNew York   York       1\nYork       São Paulo  4\n",
        "New York   0  1  2\nYork       3  0  4\nSão Paulo  5  6  0\n",
    ] {
        assert_eq!(network(text).sites(), ["New York", "York", "São Paulo"]);
        assert_eq!(network(text).matrix().rtt_us(1, 2), Some(4000));
    }
    let log = network("a -> b: 12 ms\nb -> a: 13 ms\n");
    assert_eq!(log.sites(), ["a", "b"]);
    assert_eq!(log.matrix().rtt_us(1, 0), Some(13_000));
}

#[test]
fn a_header_may_lose_its_punctuation_or_gain_a_unit() {
    let network = network(",eu.west.1,New York (ms)\nNew York,70,0\neu-west-1,0,71\n");
    assert_eq!(network.sites(), ["New York", "eu-west-1"]);
    assert_eq!(network.matrix().rtt_us(0, 1), Some(70_000));
}

#[test]
fn a_site_may_be_named_like_a_gap_or_a_lists_column() {
    for [a, b, c] in [["NA", "EU", "AS"], ["client", "server", "db"]] {
        for text in [
            format!(",{a},{b},{c}\n{a},0,10,20\n{b},10,0,30\n{c},20,30,0\n"),
            format!(",{a},{b},{c}\n{a},0\n{b},10,0\n{c},20,30,0\n"),
            format!("from,to,rtt\n{a},{b},10\n{a},{c},20\n{b},{c},30\n"),
        ] {
            assert_eq!(network(&text).sites(), [a, b, c], "{text}");
            assert_eq!(
                network(&text).matrix().row(0),
                [0, 10_000, 20_000].map(Some)
            );
        }
    }
}

#[test]
fn columns_in_another_order_need_names_on_both_edges() {
    let cause = "column 3: the zeros are off the diagonal";
    assert_refused(
        "C,B,A\n20,10,0\n30,0,11\n0,31,21\n",
        &format!("m.csv:2: {cause}"),
    );
}

#[test]
fn names_survive_code_pages_and_unmarked_utf16() {
    for (encoding, [a, b, c]) in [
        (WINDOWS_1252, ["São Paulo", "Malmö", "Besançon"]),
        (WINDOWS_1250, ["Łódź", "Poznań", "Wrocław"]),
        (WINDOWS_1251, ["Москва", "Казань", "Новосибирск"]),
        (SHIFT_JIS, ["東京", "大阪", "サッポロ"]),
        (GBK, ["北京", "上海", "广州"]),
    ] {
        let text = format!("{a},{b},{c}\n{a},0,10,20\n{b},10,0,30\n{c},20,30,0\n");
        let guessed = network(encoding.encode(&text).0);
        assert_eq!(guessed.sites(), [a, b, c]);
        assert!(guessed.warnings()[0].contains(encoding.name()));
        assert_eq!(network(utf16(&text, u16::to_le_bytes)).sites(), [a, b, c]);
    }
    assert_plain(format!("{PLAIN}\u{1a}"));
}

#[test]
fn numbered_sites_may_lack_the_corner_or_half_the_matrix() {
    for text in [
        "  0 1 2\n0 0 10 20\n1 10 0 30\n2 20 30 0\n",
        ",0,1,2\n0,0\n1,10,0\n2,20,30,0\n",
        ",2,0,1\n0,,,\n1,,10,\n2,,20,30\n",
    ] {
        assert_eq!(network(text).sites(), ["0", "1", "2"], "{text}");
        assert_eq!(network(text).matrix().row(0), [0, 10_000, 20_000].map(Some));
    }
}

#[test]
fn neither_a_decimal_comma_nor_a_title_misleads_about_a_list() {
    for text in [
        "A B 10,5\nA C 20,5\nB C 30,5\n",
        "A|B|10,5\nA|C|20,5\nB|C|30,5\n",
        "Latency matrix 2030\nA B 10.5\nA C 20.5\nB C 30.5\n",
        "Ping from site to site (ms)\n,A,B,C\nA,0,10.5,20.5\nB,10.5,0,30.5\nC,20.5,30.5,0\n",
    ] {
        assert_eq!(network(text).sites(), ["A", "B", "C"], "{text}");
        assert_eq!(network(text).matrix().row(0), [0, 10_500, 20_500].map(Some));
    }
}
