//! What members compare of their cluster files, and how many may be listed.

use beware_topology::Cluster;
use beware_types::{SecretKey, SharedSetting};

use crate::support::{Scratch, edit, example};

fn settings(text: &str) -> Vec<SharedSetting> {
    let scratch = Scratch::new();
    let cluster = Cluster::load(&scratch.write("cluster.toml", text));
    cluster.unwrap().shared_settings()
}

fn key(number: u16) -> String {
    let mut seed = [0; 32];
    seed[..2].copy_from_slice(&number.to_le_bytes());
    SecretKey::from_seed(seed).public().to_string()
}

fn replica(id: u16) -> String {
    let key = key(id);
    format!("[[replica]]\nid = {id}\nsite = 's'\naddress = 'h{id}:1'\nkey = '{key}'\n")
}

#[test]
fn each_change_shows_as_its_own_setting_and_local_ones_do_not() {
    let text = example("cluster.toml") + &replica(5);
    let key_at = |start| &text[text.find(start).unwrap()..][..64];
    let changed = |old: &str, new: &str| -> Vec<_> {
        let pairs = settings(&text).into_iter();
        let pairs = pairs.zip(settings(&edit(&text, old, new).0));
        let unequal = pairs.filter(|(before, after)| before != after);
        unequal.map(|(it, _)| (it.name, it.is_binding)).collect()
    };
    for (old, new, name, is_binding) in [
        ("\nf = 1", "\nf = 0", "f", true),
        (key_at("a0e190"), &key(1), "replica.key", true),
        ("\nweight = 1", "\nweight = 2", "replica.weight", true),
        (
            "interval = 128",
            "interval = 64",
            "tuning.checkpoint_interval",
            true,
        ),
        (key_at("0a9dfd"), &key(1), "client.key", true),
        (key_at("77c2ef"), &key(1), "admin.key", true),
        (
            "admin_threshold = 1",
            &format!("restored_from = '{}'", key(1)),
            "restored_from",
            true,
        ),
        ("pipeline = 16", "pipeline = 8", "tuning.pipeline", false),
        ("= \"core\"", "= \"de\"", "planner.optimizer", false),
        ("trees = 50", "trees = 9", "planner.predictor.trees", false),
    ] {
        assert_eq!(changed(old, new), [(name.to_owned(), is_binding)]);
    }
    let renamed = ["replica.id", "the order of replicas"].map(|name| (name.to_owned(), true));
    assert_eq!(changed("id = 5\n", "id = 9\n"), renamed);
    assert_eq!(changed("192.0.2.7", "192.0.2.8"), []);
    assert_eq!(changed("timeout = \"1s\"", "timeout = \"2s\""), []);
}

#[test]
fn client_and_admin_keys_have_one_limit() {
    let scratch = Scratch::new();
    let with = |more| {
        let tables = (0..more).map(|n| format!("[[client]]\nkey = '{}'\n", key(n)));
        let text = example("cluster.toml") + &tables.collect::<String>();
        Cluster::load(&scratch.write("cluster.toml", text))
    };
    assert_eq!(with(254).unwrap().clients.len(), 255);
    assert!((scratch.refusal(with(255))).contains("limit of 256 client and admin keys"));
}

#[test]
fn replicas_have_a_limit() {
    let scratch = Scratch::new();
    let with = |count| {
        let text = example("cluster.toml") + &(5..count).map(replica).collect::<String>();
        Cluster::load(&scratch.write("cluster.toml", text))
    };
    assert_eq!(with(128).unwrap().replicas.len(), 128);
    assert!(scratch.refusal(with(129)).contains("128"));
}
