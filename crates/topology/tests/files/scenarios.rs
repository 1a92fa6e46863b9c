//! Scenario files: what they mean, and what is refused.

use std::{fs, path::Path, time::Duration};

use beware_topology::{Cluster, FileError, Network, RunClock, Scenario, Stage};
use beware_types::{LatencyMatrix, ReplicaId};

use crate::support::{Scratch, edit, example, repository, utf16};

const SITES: [&str; 4] = ["a", "b", "c", "d"];
const CONGEST: &str = "[[event]]\nat = \"9s\"\nfor = \"1m\"\nkind = \"congest\"\n\
                       replicas = [0, 3]\nfactor = 3\n";
const REPLAY: &str = "[[event]]\nat = \"20s\"\nkind = \"replay\"\nlatency = \"m.csv\"\n";
/// In another order than the members', and with a site to spare.
const NAMED: &str = ",d,c,b,a,e\nd,0,1,2,3,9\nc,1,0,4,5,9\nb,2,4,0,6,9\na,3,5,7,0,9\ne,9,9,9,9,0\n";

fn load_for(path: &Path, sites: &[&str], has_latencies: bool) -> Result<Scenario, FileError> {
    let members: Vec<_> = (0..).map(ReplicaId).zip(sites.iter().copied()).collect();
    let stage = Stage {
        members: &members,
        f: ((sites.len() - 1) / 4).max(1),
        has_latencies,
    };
    Scenario::load(path, stage)
}

fn load(text: impl AsRef<[u8]>, matrix: &str) -> Result<Scenario, String> {
    let scratch = Scratch::new();
    scratch.write("m.csv", matrix);
    let scenario = load_for(&scratch.write("s.toml", text), &SITES, true);
    scenario.map_err(|error| scratch.refusal(Err::<(), _>(error)))
}

fn inline(events: &[&str]) -> Scenario {
    load(format!("event = [{{{}}}]", events.join("}, {")), NAMED).unwrap()
}

/// Row `from` in ms, as consensus meets it at `time_s`, where links otherwise take 10 ms.
fn row(scenario: &Scenario, time_s: u64, from: usize) -> Vec<Option<u32>> {
    let base = LatencyMatrix::from_fn(4, |_, _| Some(10_000));
    let network = (scenario.at(Duration::from_secs(time_s))).consensus_network(&base);
    let cells = network.row(from).iter();
    cells.map(|us| us.map(|us| us / 1000)).collect()
}

#[test]
fn congestion_multiplies_the_latest_replay_from_its_start_up_to_its_end() {
    let scenario = load(format!("{REPLAY}{CONGEST}"), NAMED).unwrap();
    assert_eq!(row(&scenario, 8, 0), [0, 10, 10, 10].map(Some));
    assert_eq!(row(&scenario, 9, 0), [0, 30, 30, 30].map(Some));
    assert_eq!(row(&scenario, 68, 1), [18, 0, 4, 6].map(Some));
    assert_eq!(row(&scenario, 69, 0), [0, 7, 5, 3].map(Some));
    assert_eq!(scenario.warnings(), [""; 0]);
}

#[test]
fn a_replay_without_names_has_one_row_for_each_replica() {
    let scenario = load(REPLAY, "0,1,2,3\n4,0,5,6\n7,8,0,9\n3,2,1,0\n").unwrap();
    assert_eq!(row(&scenario, 20, 1), [4, 0, 5, 6].map(Some));
}

#[test]
fn the_oracle_sees_delays_on_the_way_out_and_nothing_from_the_mute() {
    let scenario = inline(&[
        "at = '1s', kind = 'delay', replicas = [0], by = '200ms'",
        "at = '2s', for = '1s', kind = 'silent', replicas = [1]",
        "at = '3s', for = '1s', kind = 'crash', replicas = [1]",
        "at = '4s', for = '1s', kind = 'partition', replicas = [1]",
        "at = '5s', kind = 'inflate', replicas = [1], factor = 3",
    ]);
    assert_eq!(row(&scenario, 1, 0), [0, 410, 410, 410].map(Some));
    for time_s in [2, 3, 4] {
        assert_eq!(row(&scenario, time_s, 1), [None, Some(0), None, None]);
    }
    assert_eq!(row(&scenario, 5, 1), [10, 0, 10, 10].map(Some));
    assert!(scenario.warnings()[0].contains("at 2s, 2 replicas misbehave at once"));
}

#[test]
fn only_faults_that_overlap_count_against_f() {
    let scenario = inline(&[
        "at = '0s', for = '1s', kind = 'crash', replicas = [0]",
        "at = '1s', kind = 'silent', replicas = [1]",
        "at = '1s', kind = 'equivocate', replicas = [1]",
        "at = '0s', kind = 'congest', replicas = [2, 3], factor = 1.5",
    ]);
    assert_eq!(scenario.warnings(), [""; 0]);
    assert!(load("", "").unwrap().warnings()[0].contains("no [[event]]"));
}

#[test]
fn each_mistake_is_refused_on_its_line() {
    for (old, new, cause) in [
        ("\"congest\"", "\"congset\"", "did you mean \"congest\"?"),
        ("\"congest\"", "\"flood\"", "the kinds are congest, inflate"),
        ("factor", "factr", "did you mean \"factor\"?"),
        ("factor = 3", "by = \"1s\"", "\"congest\" takes no \"by\""),
        ("= 3\n", "= 0.5\n", "a number from 1 to 1000"),
        ("= 3\n", "= nan\n", "a number from 1 to 1000"),
        ("[0, 3]", "[0, 4]", "there is no replica 4"),
        ("[0, 3]", "[3, 3]", "listed twice"),
        ("[0, 3]", "[-1]", "a list of one or more"),
        ("[0, 3]", "[]", "a list of one or more"),
        ("[0, 3]", "3", "a list of one or more"),
        ("\"9s\"", "9", "\"at\" must be a duration"),
        ("\"9s\"", "\"-9s\"", "\"at\" must be a duration"),
        ("\"1m\"", "\"0s\"", "\"for\" must be a duration"),
        ("[[event]]", "[event]", "begin each with [[event]]"),
        ("[[event]]", "[[events]]", "did you mean \"event\"?"),
    ] {
        let (text, line) = edit(CONGEST, old, new);
        let message = load(text, "").unwrap_err();
        assert!(
            message.starts_with(&format!("s.toml:{line}: ")),
            "{message}"
        );
        assert!(message.contains(cause), "{message}");
    }
    for key in ["at", "kind", "replicas", "factor"] {
        let text = CONGEST.replace(&format!("\n{key} ="), "\n#");
        let message = load(format!("\n{text}"), "").unwrap_err();
        assert!(message.starts_with("s.toml:2: ") && message.contains(key));
    }
}

#[test]
fn a_replay_that_does_not_fit_is_refused() {
    let refusal = |matrix: &str| load(REPLAY, matrix).unwrap_err();
    let unknown = "s.toml:4: replica 2: unknown site \"c\" in m.csv";
    assert!(refusal(&NAMED.replace('c', "zz")).starts_with(unknown));
    assert!(refusal("0,1,1\n1,0,1\n1,1,0\n").starts_with("s.toml:4: m.csv has 3 rows for 4"));
    assert!(refusal(&NAMED.replace('7', "soon")).starts_with("m.csv:5"));
    let missing = load(REPLAY.replace("m.csv", "gone.csv"), "").unwrap_err();
    assert!(missing.starts_with("s.toml:4: there is no file gone.csv"));

    let scratch = Scratch::new();
    let on_plain_links = load_for(&scratch.write("s.toml", CONGEST), &SITES, false);
    assert!(scratch.refusal(on_plain_links).contains("links are plain"));
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let windows = format!("\u{feff}{}", CONGEST.replace('\n', "\r\n"));
    let read = load(utf16(&windows, u16::to_le_bytes), "").unwrap();
    assert_eq!(read.events(), load(CONGEST, "").unwrap().events());
}

#[test]
fn the_examples_show_every_kind_and_survive_being_copied() {
    let five = Network::load(&repository().join("config/latency.csv")).unwrap();
    let mut kinds = std::collections::BTreeSet::new();
    for entry in fs::read_dir(repository().join("config/scenarios")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() != "toml" {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let names = match text.contains("--latency") {
            true => five.sites().to_vec(),
            false if text.contains("--replicas 21") => Network::cities().sites()[..21].to_vec(),
            false => Network::cities().sites()[..9].to_vec(),
        };
        let sites: Vec<_> = names.iter().map(String::as_str).collect();
        let scenario = load_for(&path, &sites, true).unwrap();
        assert_eq!(scenario.warnings(), [""; 0]);
        kinds.extend(scenario.events().iter().map(|event| event.action.kind()));

        let scratch = Scratch::new();
        for (name, content) in scenario.files("s.toml", &names).unwrap() {
            scratch.write(&name, content);
        }
        let copy = load_for(&scratch.path().join("s.toml"), &sites, true).unwrap();
        let events = |scenario: &Scenario| format!("{:?}", scenario.events());
        let renamed = events(&scenario).replace("atlantic-detour", "replay-0");
        assert_eq!(events(&copy), renamed);
    }
    assert_eq!(kinds.len(), 10);
}

#[test]
fn links_follow_the_scenario_once_anyone_has_begun_the_run() {
    let scratch = Scratch::new();
    scratch.write("latency.csv", example("latency.csv"));
    let events = "event = [{at = '0s', kind = 'partition', replicas = [0, 1]},\n\
                  {at = '0s', kind = 'congest', replicas = [3], factor = 2}]";
    scratch.write("s.toml", events);
    let table = "[emulation]\nscenario = \"s.toml\"\nlatency";
    let (text, _) = edit(&example("cluster.toml"), "# [emulation]\n# latency", table);
    let path = scratch.write("cluster.toml", text);
    let links = Cluster::load(&path).unwrap().emulation.unwrap();
    let [sydney, frankfurt, london, new_york] = [0, 1, 2, 3].map(ReplicaId);
    let ms = |ms| Some(Duration::from_millis(ms));
    assert_eq!(links.one_way(sydney, london), ms(134));

    let begin = || RunClock::open(scratch.path()).unwrap().begin().unwrap();
    assert_eq!(begin(), begin());
    assert_eq!(links.one_way(sydney, london), None);
    assert_eq!(links.one_way(sydney, frankfurt), ms(141));
    assert_eq!(links.one_way(london, new_york), ms(72));
    // A client in Sydney stays with the rest.
    assert_eq!(links.client_way(sydney, sydney, sydney), None);
    assert_eq!(links.client_way(new_york, sydney, new_york), ms(204));

    scratch.write("scenario.start", "noon");
    let message = scratch.refusal(Cluster::load(&path));
    assert!(message.starts_with("scenario.start:1: "), "{message}");
}
