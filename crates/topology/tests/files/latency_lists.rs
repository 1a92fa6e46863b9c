//! The long form: one measurement a line.

use crate::{
    latency_forms::{PLAIN, assert_plain},
    latency_refusals::assert_refused,
    support::{network, utf16},
};

const LINKS: [(&str, &str, f64); 6] = [
    ("Zürich", "Lima", 190.5),
    ("Zürich", "Oslo", 30.0),
    ("Lima", "Zürich", 191.0),
    ("Lima", "Oslo", 210.25),
    ("Oslo", "Zürich", 31.0),
    ("Oslo", "Lima", 211.0),
];

/// The links of `PLAIN`, each as `line` with its `<`, `>` and `%` replaced.
fn list(top: &str, line: &str) -> String {
    let lines = LINKS.map(|(from, to, rtt)| {
        let line = line.replace("%us", &(rtt * 1e3).to_string());
        let line = line.replace("%sec", &(rtt / 1e3).to_string());
        line.replace('<', from)
            .replace('>', to)
            .replace('%', &rtt.to_string())
            + "\n"
    });
    format!("{top}\n{}", lines.concat())
}

#[test]
fn a_header_names_the_columns_in_any_order_among_others() {
    for (header, line) in [
        ("from,to,rtt", "<,>,%"),
        ("RTT (ms),Destination,Source", "%,>,<"),
        (
            "time,seq,src,src_ip,dst,dst_ip,latency_ms,ttl",
            "17,1,<,a,>,b,%,64",
        ),
        ("fromCity,toCity,roundTripTime,note", "<,>,% ms"),
        (",from,to,rtt,", "7,<,>,time=% ms,"),
        (
            "Pings in March\n\n\"from\",\"to\",\"rtt\"",
            "\"<\",\">\",\"%\"",
        ),
        ("to from rtt (ms)", "> <   %"),
        ("# dst src rtt", "> < %"),
        ("from\tto\trtt_us", "<\t>\t%us"),
        ("from,to,rtt [s]", "<,>,%sec"),
        ("from,to,rtt\n,,µs", "<,>,%us"),
    ] {
        let network = assert_plain(list(header, line));
        assert!(network.warnings().is_empty(), "{:?}", network.warnings());
    }
    let text = list("from;to;rtt", "<;>;%").replace('.', ",");
    assert_plain(text.replace(';', " "));
    assert_plain(utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes));
}

#[test]
fn a_choice_among_figures_is_told() {
    let network = assert_plain(list("src,dst,min,avg,max,mdev", "<,>,1,%,900,3"));
    let told = "m.csv:1: column 4: \"avg\" is taken as the round trip";
    assert!(network.warnings().concat().ends_with(told));
}

#[test]
fn without_a_header_the_contents_tell_the_columns_aloud() {
    for (top, line) in [
        ("", "<,>,%"),
        ("", "< > % ms"),
        ("", "%;<;>"),
        ("Pings in March", "2030-01-31T12:00:00Z,<,>,%,ok"),
        ("", "1896091200.5 < > %"),
        ("von,nach,Laufzeit (us)", "<,>,%us"),
    ] {
        let network = assert_plain(list(top, line));
        assert!(network.warnings().concat().contains("read as a list"));
    }
}

#[test]
fn numbered_sites_rise() {
    let numbered = |top| {
        let text = list(top, "< > %").replace("Zürich", "10");
        network(text.replace("Lima", "9").replace("Oslo", "2"))
    };
    for network in [numbered(""), numbered("from to rtt")] {
        assert_eq!(network.sites(), ["2", "9", "10"]);
        assert_eq!(
            *network.matrix(),
            crate::support::network(PLAIN).matrix().select(&[2, 1, 0])
        );
    }
}

#[test]
fn repeated_samples_give_their_median_and_lost_ones_do_not_count() {
    let once = list("from,to,rtt", "<,>,%");
    let more = "ZÜRICH,lima,9000\nZürich,Lima,1\nOslo,Lima,timeout\nOslo,Lima\nOslo,Oslo,0.1\n";
    let network = assert_plain(format!("{once}{more}"));
    assert!(network.warnings().concat().contains("up to 3 samples"));
    assert_plain(once.repeat(1000));
    let even = crate::support::network("from,to,rtt\nA,B,10\nA,B,13\nB,A,\n");
    assert_eq!(even.matrix().rtt_us(0, 1), Some(11_500));
}

#[test]
fn one_direction_stands_for_both_only_if_no_pair_has_two() {
    let once = "A,B,10\nC,A,20\nB,C,30\n";
    let symmetric = network(",A,C,B\nA,0,20,10\nC,20,0,30\nB,10,30,0\n");
    assert_eq!(network(once).sites(), symmetric.sites());
    assert_eq!(network(once).matrix(), symmetric.matrix());
    let gaps = network(format!("{once}B,A,11\n")).truth(&[0, 1, 2]);
    assert_eq!(
        gaps.unmeasured_note().unwrap(),
        "not measured: A → C, C → B"
    );
}

#[test]
fn what_could_be_read_in_two_ways_is_refused() {
    for (top, line, start) in [
        (
            "",
            "<,>,1,%",
            "2: column 4: this or column 3 may be the round trip",
        ),
        (
            "from,to,rtt,RTT",
            "<,>,%,1",
            "1: column 4: either \"rtt\" or \"RTT\"",
        ),
        (
            "from,src,to,rtt",
            "<,<,>,%",
            "1: column 2: either \"from\" or \"src\"",
        ),
        (
            "from,to,time,loss",
            "<,>,%,0",
            "1: no column is named as a round trip",
        ),
        (
            "from,to,one_way_ms",
            "<,>,%",
            "1: column 3: \"one_way_ms\" is no round trip",
        ),
        (
            "from,to,rtt",
            "<,>,12,5",
            "2: column 4: this row has 4 cells",
        ),
        (
            "from to rtt",
            "New < > %",
            "2: column 4: this row has 4 cells",
        ),
        ("from,to,rtt", "<,%", "2: column 3: this row has 2 cells"),
        (
            "from,to,rtt",
            "<,%,>",
            "2: column 2: site \"190.5\" looks like a round trip",
        ),
        ("from,to,rtt", ",>,%", "2: column 1: a site is missing"),
        ("from,to,rtt", "<,>,-1", "2: column 3: \"-1\" is negative"),
        (
            "from;to;rtt_us",
            "<;>;190.500",
            "2: column 3: \"190.500\" may have a decimal",
        ),
        (
            "Oslo,Lima,slow",
            "<,>,%",
            "1: column 3: \"slow\" is not a number",
        ),
    ] {
        assert_refused(list(top, line), &format!("m.csv:{start}"));
    }
    assert_refused(
        "from,to,rtt\n",
        "m.csv:1: no measurements follow the header",
    );
    assert_refused(
        "0,1,12\n0,2,30\n1,2,25\n",
        "m.csv:1: this may be a matrix or a list",
    );
    let star: String = (0..1024).map(|to| format!("hub,s{to},1\n")).collect();
    assert_refused(star, "m.csv:1024: more than the limit of 1024 sites");
}

#[test]
fn names_that_differ_only_in_punctuation_are_pointed_out() {
    let network = network("from,to,rtt\nNew York,Lima,90\nLima,NewYork.,91\n");
    let told = "\"New York\" and \"NewYork.\" are taken as two sites";
    assert!(network.warnings()[0].contains(told));
}
