//! Starts, signals and asks the daemons of a test cluster.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Output, Stdio},
    sync::atomic::{AtomicU16, Ordering},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

use crate::command::{beware, stdout};

/// Only a hang takes this long, however slow the machine.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// The first leader is far from the rest, so one change of epoch is due, and 4 is the odd one out.
pub const LOPSIDED: &str = "\
site,far,a,b,c,edge
far,0,200,200,200,220
a,200,0,10,10,60
b,200,10,0,10,60
c,200,10,10,0,60
edge,220,60,60,60,0
";

/// Waits until `probe` finds something.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(100));
    }
}

pub fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// Below the ports that the kernel hands out, and never the same block twice in this process. Ten
/// ports go to each replica, so other test processes mostly get another last digit as well.
pub fn free_base_port(replicas: u16) -> u16 {
    static BLOCKS: AtomicU16 = AtomicU16::new(0);
    static FIRST: std::sync::LazyLock<u16> =
        std::sync::LazyLock::new(|| 10_000 + (RandomState::new().hash_one(()) % 5000) as u16);
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    loop {
        let base = *FIRST + 50 * BLOCKS.fetch_add(1, Ordering::Relaxed);
        if (0..replicas)
            .all(|replica| is_free(base + 10 * replica) && is_free(base + 10 * replica + 1))
        {
            return base;
        }
    }
}

pub struct Cluster {
    pub base_port: u16,
    daemons: Vec<Option<Child>>,
    scratch: TempDir,
}

impl Cluster {
    /// Five replicas on [`LOPSIDED`] links, not yet started.
    pub fn lopsided() -> Self {
        Self::on(LOPSIDED)
    }

    /// The five replicas of a latency file, not yet started.
    pub fn on(links: &str) -> Self {
        let scratch = TempDir::new().unwrap();
        let matrix = scratch.path().join("links.csv");
        fs::write(&matrix, links).unwrap();
        Self::write(scratch, 5, &["--latency", matrix.to_str().unwrap()])
    }

    /// Four replicas on plain links that keep their configuration, not yet started.
    pub fn plain() -> Self {
        let flags = ["--replicas", "4", "--no-emulation", "--optimizer", "none"];
        Self::write(TempDir::new().unwrap(), 4, &flags)
    }

    /// Five replicas at the [`LOPSIDED`] sites that play `scenario`, not yet started.
    pub fn playing(scenario: &str, flags: &[&str]) -> Self {
        let scratch = TempDir::new().unwrap();
        let files = [("links.csv", LOPSIDED), ("events.toml", scenario)].map(|(name, text)| {
            fs::write(scratch.path().join(name), text).unwrap();
            scratch.path().join(name).to_str().unwrap().to_owned()
        });
        let files = ["--latency", &files[0], "--scenario", &files[1]];
        Self::write(scratch, 5, &[&files, flags].concat())
    }

    fn write(scratch: TempDir, replicas: u16, flags: &[&str]) -> Self {
        let cluster = Self {
            base_port: free_base_port(replicas),
            daemons: (0..replicas).map(|_| None).collect(),
            scratch,
        };
        let (out, port) = (cluster.path(""), cluster.base_port.to_string());
        let testnet = ["testnet", "--out", out.to_str().unwrap(), "--base-port"];
        stdout(&beware(testnet.iter().chain(&[&*port]).chain(flags)));
        cluster
    }

    pub fn tune(&self, settings: &str) {
        let path = self.path("cluster.toml");
        let text = fs::read_to_string(&path).unwrap();
        fs::write(path, format!("{text}\n[tuning]\n{settings}\n")).unwrap();
    }

    pub fn path(&self, inside: impl AsRef<Path>) -> PathBuf {
        self.scratch.path().join("net").join(inside)
    }

    pub fn home(&self, replica: usize) -> PathBuf {
        self.path(format!("node{replica}"))
    }

    pub fn log(&self, replica: usize) -> String {
        fs::read_to_string(self.log_path(replica)).unwrap_or_default()
    }

    fn log_path(&self, replica: usize) -> PathBuf {
        self.scratch.path().join(format!("{replica}.log"))
    }

    pub fn start(&mut self, replica: usize) {
        self.start_logging(replica, "info");
    }

    pub fn start_logging(&mut self, replica: usize, level: &str) {
        self.start_with(replica, &[("BEWARE_LOG", level)]);
    }

    pub fn start_with(&mut self, replica: usize, variables: &[(&str, &str)]) {
        let log = (File::options().create(true).append(true)).open(self.log_path(replica));
        let daemon = Command::new(env!("CARGO_BIN_EXE_beware"))
            .args(["start", "--stop-with-stdin", "--home"])
            .arg(self.home(replica))
            .envs(variables.to_vec())
            .stdin(Stdio::piped())
            .stderr(log.unwrap())
            .spawn();
        let count = self.daemons.len().max(replica + 1);
        self.daemons.resize_with(count, || None);
        assert!(self.daemons[replica].replace(daemon.unwrap()).is_none());
    }

    /// Starts every replica, and waits until they answer.
    pub fn start_all(&mut self) {
        (0..self.daemons.len()).for_each(|replica| self.start(replica));
        self.wait_for("all to answer", |status| {
            replicas(status).all(|replica| replica["up"] == true)
        });
    }

    /// Sends a signal that ends the daemon, and waits for that.
    pub fn stop(&mut self, replica: usize, how: Signal) -> ExitStatus {
        let daemon = self.daemons[replica].as_mut().unwrap();
        signal(daemon, how);
        // `wait` would close the pipe, and so stop the daemon by other means.
        let status = eventually("a daemon to end", || daemon.try_wait().unwrap());
        self.daemons[replica] = None;
        status
    }

    /// SIGKILL for all at once, so that none gets to see another die.
    pub fn kill_all(&mut self) {
        (self.daemons.iter().flatten()).for_each(|daemon| signal(daemon, Signal::KILL));
        for mut daemon in self.daemons.iter_mut().filter_map(Option::take) {
            daemon.wait().unwrap();
        }
    }

    /// Runs a client command, such as `kv`, against the cluster.
    pub fn call(&self, command: &str, args: &[&str]) -> Output {
        let config = self.path("client.toml");
        let flags = [command, "--config", config.to_str().unwrap()];
        beware(flags.iter().chain(args))
    }

    /// Returns the first output of `status --json` for which `condition` holds.
    #[track_caller]
    pub fn wait_for(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        eventually(what, || {
            let status = serde_json::from_slice(&self.call("status", &["--json"]).stdout);
            Some(status.unwrap()).filter(&condition)
        })
    }

    /// Waits until every replica is up and has one state.
    #[track_caller]
    pub fn wait_for_agreement(&self) -> Value {
        self.wait_for("equal states", |status| {
            let first = &status["replicas"][0]["state_digest"];
            first.is_string() && replicas(status).all(|replica| replica["state_digest"] == *first)
        })
    }
}

pub fn replicas(status: &Value) -> impl Iterator<Item = &Value> {
    status["replicas"].as_array().unwrap().iter()
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.kill_all();
        if thread::panicking() {
            for replica in 0..self.daemons.len() {
                eprintln!("---- replica {replica}\n{}", self.log(replica));
            }
        }
    }
}
