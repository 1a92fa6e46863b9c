//! Files that are damaged, of another application, or in the way.

use std::{
    fs, io,
    process::{Command, Stdio},
};

use beware_app::{KvStore, StateMachine};
use beware_backup::{Backup, ErrorKind};
use beware_node::Node;
use beware_topology::NodeConfig;
use beware_types::Digest;
use rustix::process::Signal;

use super::*;
use crate::harness::signal;

#[test]
fn any_flipped_missing_or_added_byte_is_refused() {
    let mut cluster = with_one_write();
    let (file, _) = save(&cluster, "backup");
    cluster.kill_all();
    let (intact, copy) = (fs::read(&file).unwrap(), cluster.path("copy"));
    let edits: [fn(&mut Vec<u8>, usize); 4] = [
        |bytes, at| bytes[at] ^= 1 << (at % 8),
        |bytes, at| _ = bytes.remove(at),
        |bytes, at| bytes.insert(at + 1, 0),
        |bytes, at| bytes.truncate(at),
    ];
    let spoil = |edit: fn(&mut Vec<u8>, usize), at| {
        let mut bytes = intact.clone();
        edit(&mut bytes, at);
        fs::write(&copy, bytes).unwrap();
    };
    for (at, edit) in (0..intact.len()).flat_map(|at| edits.map(|edit| (at, edit))) {
        spoil(edit, at);
        let error = Backup::read(&copy, &KvStore::default()).unwrap_err();
        let is_version = (7..12).contains(&at) && error.kind() == ErrorKind::Newer;
        assert!(
            error.kind() == ErrorKind::Damaged || is_version,
            "{at}: {error}"
        );
    }

    let new = restore(&file);
    let (out, home) = (cluster.path("new/net"), new.home(0));
    let origin = home.join("data/snapshots/origin");
    fs::remove_file(&origin).unwrap();
    let before = names(&cluster.path(""));
    for at in [0, intact.len() / 2, intact.len() - 1] {
        for edit in edits {
            spoil(edit, at);
            assert_refused(&snapshot("verify", &copy, &[]), 2, &["copy", "damaged"]);
            for target in [["--out", text(&out)], ["--home", text(&home)]] {
                assert_refused(&snapshot("restore", &copy, &target), 2, &["damaged"]);
            }
        }
    }
    assert_eq!(names(&cluster.path("")), before);
    assert!(names(origin.parent().unwrap()).is_empty());

    spoil(|bytes, at| bytes[at] = 2, 8);
    assert_refused(&snapshot("verify", &copy, &[]), 2, &["format version 2"]);
    assert_refused(&snapshot("verify", &home, &[]), 2, &["not a regular file"]);

    // With the checksum made to fit, only the time is anybody's to choose.
    let hashed = intact.len() - 32;
    for at in (28..hashed).step_by(7).chain([hashed - 1]) {
        let mut bytes = intact[..hashed].to_vec();
        bytes[at] ^= 1;
        bytes.extend(blake3::hash(&bytes).as_bytes());
        fs::write(&copy, bytes).unwrap();
        assert!(Backup::read(&copy, &KvStore::default()).is_err(), "{at}");
    }
}

#[test]
fn a_save_that_fails_leaves_the_directory_as_it_was() {
    let mut cluster = with_one_write();
    let (dir, file) = (cluster.path("backups"), cluster.path("backups/monday"));
    let patient = ["--timeout", "180s", "--force"];
    assert_refused(
        &try_save(&cluster, &file, &[]),
        2,
        &["cannot write in its directory"],
    );
    fs::create_dir(&dir).unwrap();
    assert_refused(
        &try_save(&cluster, &dir, &patient),
        2,
        &["not a regular file"],
    );
    fs::write(&file, "precious").unwrap();
    assert_refused(&try_save(&cluster, &file, &[]), 2, &["exists", "--force"]);
    let client = cluster.path("client.toml");
    let as_client = [&["--config", text(&client)], &patient[..]].concat();
    assert_refused(&snapshot("save", &file, &as_client), 2, &["administrator"]);
    assert_eq!(fs::read(&file).unwrap(), b"precious");

    stdout(&try_save(&cluster, &file, &patient));
    stdout(&snapshot("verify", &file, &[]));
    let saved = fs::read(&file).unwrap();
    cluster.kill_all();
    let down = try_save(&cluster, &file, &["--force", "--timeout", "300ms"]);
    assert_refused(&down, 1, &["no result within"]);

    let mut waiting = Command::new(crate::command::binary());
    waiting.args(["snapshot", "save", text(&file), "--config"]);
    waiting.arg(cluster.path("admin.toml")).args(patient);
    let waiting = waiting.stderr(Stdio::piped()).spawn().unwrap();
    eventually("a draft", || (names(&dir).len() == 2).then_some(()));
    signal(&waiting, Signal::INT);
    assert_refused(
        &waiting.wait_with_output().unwrap(),
        1,
        &["nothing was saved"],
    );
    assert_eq!(names(&dir), ["monday"]);
    assert_eq!(fs::read(&file).unwrap(), saved);
}

/// Counts its operations.
#[derive(Clone, Debug, Default)]
struct Counter(u64);

impl StateMachine for Counter {
    fn execute(&mut self, _: &[u8]) -> Vec<u8> {
        self.0 += 1;
        self.0.to_le_bytes().into()
    }

    fn digest(&self) -> Digest {
        Digest::of("counter", &self.0)
    }

    fn save(&self, writer: &mut dyn io::Write) -> io::Result<()> {
        writer.write_all(&self.0.to_le_bytes())
    }

    fn load(reader: &mut dyn io::Read) -> io::Result<Self> {
        let mut count = [0; 8];
        reader.read_exact(&mut count)?;
        Ok(Self(u64::from_le_bytes(count)))
    }
}

/// Runs the replicas of `cluster` in this process, and returns an administrator's client.
async fn embed(cluster: &Cluster) -> (beware_client::Client, beware_topology::Cluster) {
    for id in 0..4 {
        let config = NodeConfig::load(&cluster.home(id)).unwrap();
        let node = Node::open(config, Counter::default()).await.unwrap();
        tokio::spawn(node.run(std::future::pending()));
    }
    let config = beware_client::ClientConfig::load(&cluster.path("admin.toml")).unwrap();
    let client = beware_client::Client::connect(&config).unwrap();
    (
        client.with_timeout(crate::harness::PATIENCE),
        config.cluster,
    )
}

#[test]
fn an_embedded_application_has_backups_that_the_command_does_not_call_damaged() {
    let (old, new) = (Cluster::plain(), Cluster::plain());
    let (file, initial) = (old.path("backup"), Counter::default());
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let saved = runtime.block_on(async {
        let (client, cluster) = embed(&old).await;
        client.session().execute("count").await.unwrap();
        let draft = beware_backup::Draft::new(&file).unwrap();
        draft.save(&client, &cluster, &initial).await.unwrap()
    });
    for refusal in [
        try_save(&old, &old.path("other"), &["--timeout", "180s"]),
        snapshot("verify", &file, &[]),
        snapshot("restore", &file, &["--out", text(&old.path("new"))]),
    ] {
        assert_refused(&refusal, 2, &["another application"]);
        assert!(!String::from_utf8_lossy(&refusal.stderr).contains("damaged"));
    }

    let (path, digest) = (new.path("cluster.toml"), saved.summary.state_digest);
    let rest = fs::read_to_string(&path).unwrap();
    fs::write(path, format!("restored_from = \"{digest}\"\n{rest}")).unwrap();
    let backup = Backup::read(&file, &initial).unwrap();
    for id in 0..4 {
        backup
            .restore(&NodeConfig::load(&new.home(id)).unwrap())
            .unwrap();
    }
    let mistake = beware(["start", "--stop-with-stdin", "--home", text(&new.home(0))]);
    assert_refused(&mistake, 2, &["start the application that it came from"]);
    assert!(!new.home(0).join("data/damaged").exists());
    let count = runtime.block_on(async { embed(&new).await.0.session().execute("count").await });
    assert_eq!(*count.unwrap(), 2u64.to_le_bytes());
}
