//! The files of one replica or client, and the list of hosts, as edits of the examples.

use std::{fs, os::unix::fs::PermissionsExt as _};

use beware_topology::{Address, ClientConfig, Cluster, NodeConfig, create_key_file, load_hosts};
use beware_types::ReplicaId;

use crate::support::{Scratch, edit, example};

/// The examples, with fresh keys for replica 2 and the client, and one that is not listed.
fn home() -> Scratch {
    let scratch = Scratch::new();
    let text = example("cluster.toml");
    let cluster = Cluster::load(&scratch.write("cluster.toml", &text)).unwrap();
    let fresh = |name| create_key_file(&scratch.path().join(name)).unwrap();
    let (replica, client) = (cluster.genesis.members()[2].key, cluster.clients[0]);
    let text = text
        .replace(
            &replica.to_string(),
            &fresh("node.key").public().to_string(),
        )
        .replace(
            &client.to_string(),
            &fresh("client.key").public().to_string(),
        );
    fresh("other.key");
    scratch.write("cluster.toml", text);
    scratch.write("node.toml", example("node.toml"));
    scratch.write("client.toml", example("client.toml"));
    scratch
}

#[track_caller]
fn assert_refused(file: &str, old: &str, new: &str, cause: &str) {
    let (home, (text, line)) = (home(), edit(&example(file), old, new));
    let path = home.write(file, text);
    let message = match file {
        "node.toml" => home.refusal(NodeConfig::load(home.path())),
        _ => home.refusal(ClientConfig::load(&path)),
    };
    let start = format!("{file}:{line}: {cause}");
    assert!(message.starts_with(&start), "{message}");
}

#[test]
fn the_examples_load_with_keys_of_their_own() {
    let home = home();
    let node = NodeConfig::load(home.path()).unwrap();
    assert_eq!(node.id, ReplicaId(2));
    assert_eq!(node.listen.to_string(), "0.0.0.0:17000");
    assert_eq!(node.data_dir, home.path().join("data"));
    let client = ClientConfig::load(&home.path().join("client.toml")).unwrap();
    assert_eq!(client.cluster.clients, [client.key.public()]);
    assert_eq!(client.beside, Some(ReplicaId(1)));
}

#[test]
fn a_replica_listens_on_loopback_unless_told_otherwise() {
    let home = home();
    home.write("node.toml", example("node.toml").replace("listen =", "#"));
    let listen = NodeConfig::load(home.path()).unwrap().listen;
    assert_eq!(listen.to_string(), "127.0.0.1:17000");
}

#[test]
fn an_applications_socket_lies_beside_the_file() {
    let home = home();
    assert_eq!(NodeConfig::load(home.path()).unwrap().app, None);
    home.write(
        "node.toml",
        example("node.toml") + "app = \"unix:app.sock\"\n",
    );
    let app = NodeConfig::load(home.path()).unwrap().app.unwrap();
    assert_eq!(
        app.to_string(),
        format!("unix:{}/app.sock", home.path().display())
    );
}

#[test]
fn a_key_must_be_listed_in_its_role() {
    for key in ["other.key", "client.key"] {
        let cause = format!("the key in {key} is not in the member list of cluster.toml");
        assert_refused("node.toml", "node.key", key, &cause);
    }
    assert_refused(
        "client.toml",
        "client.key",
        "node.key",
        "the key in node.key is replica 2's",
    );
}

#[test]
fn a_bad_line_is_named() {
    let slip = "unknown key \"lisen\"; did you mean \"listen\"?";
    assert_refused("node.toml", "listen =", "lisen =", slip);
    assert_refused("node.toml", "0.0.0.0", "host", "\"listen\" must be an IP");
    assert_refused("node.toml", "node.key", "x.key", "there is no file x.key");
    assert_refused("node.toml", "format = 1", "format = 3", "format 3 is newer");
    assert_refused(
        "client.toml",
        "beside = 1",
        "beside = 9",
        "there is no replica 9",
    );
}

#[test]
fn no_message_repeats_a_secret() {
    let (home, secret) = (home(), "5a".repeat(32));
    home.write("node.key", &secret[1..]);
    let damaged = home.refusal(NodeConfig::load(home.path()));
    assert!(damaged.starts_with("node.key:1: a key is 64 hexadecimal digits"));
    home.write(
        "node.toml",
        example("node.toml").replace("node.key", &secret),
    );
    let pasted = home.refusal(NodeConfig::load(home.path()));
    assert!(pasted.contains("this is a key, not a path"));
    assert!(!(damaged + &pasted).contains("5a5a"));
}

#[test]
fn a_key_file_is_private_and_never_overwritten() {
    let home = home();
    let path = home.path().join("node.key");
    let before = fs::read(&path).unwrap();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o77, 0);
    assert!(create_key_file(&path).is_err());
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn hosts_are_names_or_addresses_without_ports() {
    let scratch = Scratch::new();
    let load = |text: &str| load_hosts(&scratch.write("hosts", text));
    let hosts = load(&example("hosts.txt")).unwrap();
    let hosts: Vec<_> = hosts.iter().map(Address::host).collect();
    assert_eq!(
        hosts[1..4],
        ["frankfurt.example.org", "192.0.2.7", "2001:db8::7"]
    );
    let with_port = scratch.refusal(load("a # first\n\nb:22\n"));
    assert!(with_port.starts_with("hosts:3: \"b:22\" is not a host"));
    assert!(scratch.refusal(load("# none\n")).contains("names no host"));
}

#[test]
fn a_key_file_that_others_can_read_is_refused_with_the_remedy() {
    let home = home();
    let set = |name, mode| {
        fs::set_permissions(home.path().join(name), fs::Permissions::from_mode(mode)).unwrap();
    };
    set("node.key", 0o640);
    assert_eq!(
        home.refusal(NodeConfig::load(home.path())),
        "node.key: mode 640 opens this secret key to other users; run: chmod 600 'node.key'"
    );
    set("client.key", 0o604);
    let refusal = home.refusal(ClientConfig::load(&home.path().join("client.toml")));
    assert!(refusal.ends_with("chmod 600 'client.key'"), "{refusal}");
    set("node.key", 0o400);
    assert!(NodeConfig::load(home.path()).is_ok());
}

#[test]
fn neither_debug_output_nor_a_misplaced_key_file_shows_the_secret() {
    let home = home();
    let path = home.path().join("node.key");
    let node = NodeConfig::load(home.path()).unwrap();
    let shown = [
        format!("{node:?} {node:x?}"),
        home.refusal(Cluster::load(&path)),
        home.refusal(ClientConfig::load(&path)),
        home.refusal(load_hosts(&path)),
        home.refusal(beware_topology::Network::load(&path)),
    ];
    let seed = &node.key.expose_seed()[..8];
    let hexadecimal = fs::read_to_string(&path).unwrap()[..16].to_owned();
    for form in [hexadecimal, format!("{seed:?}"), format!("{seed:x?}")] {
        let form = form.trim_matches(['[', ']']);
        assert!(!shown.iter().any(|text| text.contains(form)), "{shown:?}");
    }
}
