//! `cluster.toml`, as edits of the example in `config/`.

use std::time::Duration;

use beware_reconfig::{Optimizer, PlannerSettings};
use beware_topology::Cluster;
use beware_types::{ReplicaId, Tuning, Weight};

use crate::support::{Scratch, edit, example, utf16};

const EMULATION_OFF: &str = "# [emulation]\n# latency";
const EMULATION_ON: &str = "[emulation]\nlatency";

fn load(content: impl AsRef<[u8]>) -> Result<Cluster, String> {
    let scratch = Scratch::new();
    scratch.write("latency.csv", example("latency.csv"));
    let cluster = Cluster::load(&scratch.write("cluster.toml", content));
    cluster.map_err(|error| scratch.refusal(Err::<(), _>(error)))
}

fn load_with(edits: &[(&str, &str)]) -> Result<Cluster, String> {
    let apply = |text: String, (old, new): &(&str, &str)| edit(&text, old, new).0;
    load(edits.iter().fold(example("cluster.toml"), apply))
}

/// Checks that one edit is refused on its own line.
#[track_caller]
fn assert_refused(old: &str, new: &str, cause: &str) {
    let (text, line) = edit(&example("cluster.toml"), old, new);
    let (message, start) = (load(text).unwrap_err(), format!("cluster.toml:{line}: "));
    assert!(message.starts_with(&start), "not on {line}: {message}");
    assert!(message.contains(cause), "{message}");
}

#[test]
fn the_example_loads_and_shows_the_true_defaults() {
    let cluster = load_with(&[]).unwrap();
    assert_eq!(cluster.tuning, Tuning::default());
    assert_eq!(cluster.planner, PlannerSettings::default());
    assert_eq!(cluster.genesis.rule().weights(), [Weight(1); 5]);
    assert_eq!(cluster.genesis.rule().threshold(), Weight(4));
    assert_eq!(cluster.replicas[3].address, "[2001:db8::7]:17000");
    assert_eq!((cluster.clients.len(), cluster.admins.len()), (1, 1));
    assert!(cluster.emulation.is_none());
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = format!("\u{feff}{}", example("cluster.toml").replace('\n', "\r\n"));
    for bytes in [utf16(&text, u16::to_le_bytes), text.into_bytes()] {
        assert_eq!(
            load(bytes).unwrap().genesis,
            load_with(&[]).unwrap().genesis
        );
    }
    assert!(load([b"# Z\xfcrich\n", example("cluster.toml").as_bytes()].concat()).is_ok());
    let message = load(b"format = 1\nid = \"Z\xfcrich\"\n").unwrap_err();
    assert!(message.starts_with("cluster.toml:2: this line is not UTF-8"));
}

#[test]
fn settings_are_read() {
    let cluster = load_with(&[
        ("pipeline = 16", "pipeline = 0x20"),
        ("round_interval = \"1s\"", "round_interval = \"1m 500ms\""),
        ("percent = 3", "percent = 1_2.5"),
        ("\"core\"", "\"none\""),
    ]);
    let Cluster {
        tuning, planner, ..
    } = cluster.unwrap();
    assert_eq!(tuning.pipeline, 32);
    assert_eq!(tuning.round_interval, Duration::from_millis(60_500));
    assert_eq!(planner.min_gain_permille, 125);
    assert_eq!(planner.optimizer, Optimizer::None);
}

#[test]
fn replicas_lead_in_the_order_of_the_file_and_keep_their_own_links() {
    let cluster = load_with(&[("id = 0", "id = 70"), (EMULATION_OFF, EMULATION_ON)]).unwrap();
    assert_eq!(cluster.genesis.leaders(), [70, 1, 2, 3, 4].map(ReplicaId));
    assert_eq!(cluster.replicas[4].site, "Sydney");
    let emulation = cluster.emulation.unwrap();
    let one_way = |from, to| emulation.one_way(ReplicaId(from), ReplicaId(to)).unwrap();
    assert_eq!(one_way(70, 1), Duration::from_micros(141_000));
    assert_eq!(one_way(1, 70), Duration::from_micros(140_500));
    assert_eq!(one_way(1, 1), Duration::ZERO);
}

#[test]
fn an_emulated_site_must_be_in_the_latency_file() {
    let text = edit(&example("cluster.toml"), EMULATION_OFF, EMULATION_ON).0;
    let (text, line) = edit(&text, "London", "Londn");
    let cause = "unknown site \"Londn\" in latency.csv; did you mean \"London\"?";
    assert_eq!(
        load(text).unwrap_err(),
        format!("cluster.toml:{line}: {cause}")
    );
}

#[test]
fn an_unknown_key_gets_a_suggestion() {
    let slip = "unknown key \"pipelnie\"; did you mean \"pipeline\"?";
    assert_refused("pipeline =", "pipelnie =", slip);
    assert_refused("[planner]", "[planer]", "did you mean \"planner\"?");
    assert_refused("weight =", "Weight =", "did you mean \"weight\"?");
    assert_refused(
        "weight =",
        "colour =",
        "the keys here are id, site, address",
    );
}

#[test]
fn a_newer_format_is_named_before_its_unknown_keys() {
    let newer = "format 2 is newer than format 1";
    assert_refused("format = 1", "format = 2\nshards = 3", newer);
    let message = load_with(&[("format = 1", "")]).unwrap_err();
    assert!(message.starts_with("cluster.toml:1: missing key \"format\""));
}

#[test]
fn a_bad_value_is_refused_on_its_line() {
    assert_refused("f = 1", "f = ", "not valid TOML");
    assert_refused("f = 1", "f =\u{a0}1", "holds a no-break space");
    assert_refused("\"core\"", "“core”", "holds curly quotes");
    assert_refused("format = 1", "format = \"1\"", "without quotes");
    assert_refused("f = 1", "f = \"1\"", "\"f\" must be a whole number");
    assert_refused("id = \"5e", "id = \"", "32 hexadecimal digits");
    assert_refused("pipeline = 16", "pipeline = 0", "from 1 to 128");
    assert_refused("\"1s\"", "1", "a duration from \"50ms\" to \"1h\"");
    assert_refused("percent = 3", "percent = nan", "a number from 0 to 100");
    assert_refused("\"core\"", "\"best\"", "unknown optimizer \"best\"");
    assert_refused("192.0.2.7:17000", "192.0.2.7", "is not host:port");
    assert_refused("192.0.2.7", "192.0.2.777", "is not a host");
    assert_refused("192.0.2.7", "0.0.0.0", "nobody can connect");
    assert_refused("key = \"a4", "key = \"", "64 hexadecimal digits");
    let second = "[[replica]]\nid = 1\n";
    assert_refused(second, "[[replica]]\n", "missing key \"id\"");
}

#[test]
fn invalid_weights_are_refused() {
    assert_refused("f = 1", "f = 2", "5 replicas cannot tolerate f = 2");
    for weight in ["weight = 0", "weight = -1", "weight = 1.5"] {
        assert_refused("weight = 1", weight, "must be a whole number from 1");
    }
    assert_refused("weight = 1", "weight = 3", "need 5 < Q ≤ 4");
}

#[test]
fn nothing_may_be_listed_twice_and_no_key_may_be_weak() {
    assert_refused("id = 3", "id = 1", "this id is also on line");
    assert_refused("sao-paulo.ex", "SYDNEY.ex", "this address is also on line");
    let cluster = load_with(&[]).unwrap();
    let client = cluster.clients[0].to_string();
    let replica = cluster.genesis.members()[0].key.to_string();
    assert_refused(&client, &replica, "this key is also on line");
    assert_refused(&client, &format!("01{}", "00".repeat(31)), "not a usable");
}
