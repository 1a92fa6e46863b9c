//! Four replicas, each with the Python ledger under audit.

use std::{
    env, fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use serde::Deserialize;

use super::{Process, deposits::Deposits};
use crate::{
    command::{json, stdout},
    harness::{Cluster, eventually, replicas},
};

pub const REPLICAS: usize = 4;
/// Snapshots all the time, so that the log is trimmed and journals are too.
pub const SHORT_LOG: &str =
    "checkpoint_interval = 4\nsnapshot_log_bytes = 1024\nround_interval = \"100ms\"";

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn interpreter() -> PathBuf {
    repository().join("target/python/bin/python")
}

/// If not, this says that the test is skipped, or fails it under CI.
pub fn is_installed() -> bool {
    let advice = "run examples/python/install target/python";
    let is_there = interpreter().is_file();
    if !is_there {
        assert!(env::var_os("CI").is_none(), "{advice}");
        // The test harness would swallow `eprintln!` in a test that passes.
        let note = format!("skipped: {advice}\n");
        io::stderr().write_all(note.as_bytes()).unwrap();
    }
    is_there
}

/// Runs a file of the repository.
pub fn python(file: &str) -> Command {
    let mut command = Command::new(interpreter());
    command.arg("-B").arg(repository().join(file));
    command.env("PYTHONPATH", repository().join("examples/python"));
    command
}

/// What one application has on disk.
#[derive(Debug, Deserialize)]
pub struct Audit {
    pub digest: String,
    snapshot: String,
    /// Each slot, with the number of its operations.
    pub applied: Vec<(u64, u64)>,
    events: Vec<(String, u64, u64)>,
}

impl Audit {
    /// For each event of this kind, the last slot before it, and the slot that it named.
    pub fn events(&self, kind: &str) -> Vec<(u64, u64)> {
        let events = self.events.iter().filter(|event| event.0 == kind);
        events.map(|event| (event.1, event.2)).collect()
    }
}

pub struct Ledgers {
    applications: [Option<Process>; REPLICAS],
    pub cluster: Cluster,
}

impl Ledgers {
    /// Not yet started. `None` without Python.
    pub fn new(tuning: &str) -> Option<Self> {
        let cluster = is_installed().then(Cluster::plain)?;
        cluster.tune(tuning);
        let applications = Default::default();
        Some(Self {
            applications,
            cluster,
        })
    }

    pub fn running(tuning: &str) -> Option<Self> {
        let mut ledgers = Self::new(tuning)?;
        for replica in 0..REPLICAS {
            ledgers.start_application(replica);
            ledgers.start_daemon(replica);
        }
        (0..REPLICAS).for_each(|replica| ledgers.wait_for_log(replica, "started"));
        Some(ledgers)
    }

    pub fn dir(&self, replica: usize) -> PathBuf {
        self.cluster.path(format!("app{replica}"))
    }

    pub fn address(&self, replica: usize) -> String {
        format!("unix:{}/socket", self.dir(replica).display())
    }

    fn script(&self, name: &str, replica: usize) -> Command {
        let mut script = python(&format!("tests/cluster/applications/{name}.py"));
        script.arg(self.dir(replica));
        script
    }

    pub fn start_application(&mut self, replica: usize) {
        fs::create_dir_all(self.dir(replica)).unwrap();
        let child = self
            .script("audited", replica)
            .stdin(Stdio::piped())
            .spawn();
        assert!(
            self.applications[replica]
                .replace(Process(child.unwrap()))
                .is_none()
        );
    }

    /// SIGKILL.
    pub fn kill_application(&mut self, replica: usize) {
        drop(self.applications[replica].take().unwrap());
    }

    pub fn start_daemon(&mut self, replica: usize) {
        let address = self.address(replica);
        self.cluster
            .start_with(replica, &[("BEWARE_APP", &address)]);
    }

    #[track_caller]
    pub fn wait_for_log(&self, replica: usize, words: &str) {
        eventually(words, || {
            self.cluster.log(replica).contains(words).then_some(())
        });
    }

    /// Does `harm` while the application has a slot on disk that it has not answered.
    pub fn in_mid_slot(&mut self, replica: usize, harm: impl FnOnce(&mut Self)) {
        let [stall, stalled] = ["stall", "stalled"].map(|name| self.dir(replica).join(name));
        fs::write(&stall, "").unwrap();
        eventually("a slot", || fs::remove_file(&stalled).ok());
        harm(self);
        fs::remove_file(stall).unwrap();
    }

    pub fn audit(&self, replica: usize) -> Audit {
        let report = json(&self.script("report", replica).output().unwrap());
        serde_json::from_value(report).unwrap()
    }

    /// Waits until the application has applied a slot that has yet to be ordered.
    pub fn wait_until_current(&self, replica: usize) {
        let status = self
            .cluster
            .wait_for("any status", |it| it["epoch"].is_u64());
        let executed = replicas(&status).filter_map(|it| it["executed"].as_u64());
        let goal = executed.max().unwrap();
        self.cluster.wait_for("the replica to catch up", |status| {
            status["replicas"][replica]["executed"].as_u64() > Some(goal)
        });
        eventually("the application to catch up", || {
            (self.audit(replica).applied.last()?.0 > goal).then_some(())
        });
    }

    /// Ends the load, and checks that each application holds exactly what was acknowledged.
    pub fn settle(&self, deposits: Deposits) -> (u64, Vec<Audit>) {
        (0..REPLICAS).for_each(|replica| self.wait_until_current(replica));
        let balances = deposits.finish();
        let lines = balances
            .iter()
            .enumerate()
            .map(|(index, it)| format!("a{index} {it}\n"));
        let expected = String::from_iter(lines);
        // A replica that has just taken a snapshot passes it on with the next operation.
        let mut reads = 0;
        let audits = eventually("each application to have what its replica has", || {
            stdout(
                &self
                    .cluster
                    .call("call", &["--timeout", "3m", "balance a0"]),
            );
            reads += 1;
            let status = self.cluster.wait_for_agreement();
            let audits = Vec::from_iter((0..REPLICAS).map(|replica| self.audit(replica)));
            let last = |audit: &Audit| audit.applied.last().copied();
            let is_current = |it: &Audit| {
                status["replicas"][0]["state_digest"] == it.digest && last(it) == last(&audits[0])
            };
            audits.iter().all(is_current).then_some(audits)
        });
        for audit in &audits {
            assert_eq!(audit.snapshot, expected);
            assert_eq!(audit.events("refused"), []);
        }
        (balances.iter().sum::<u64>() + reads, audits)
    }
}
