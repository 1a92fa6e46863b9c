//! Changing a running cluster.

mod approvals;
mod callers;
mod maintenance;
mod replicas;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Output,
};

use serde_json::Value;

use crate::{
    command::{assert_refused, beware, json, stdout},
    harness::{Cluster, free_base_port, replicas},
};

const PATIENT: [&str; 5] = ["--timeout", "180s", "--wait", "180s", "--json"];

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

fn order_as(config: &Path, words: &[&str]) -> Output {
    let flags = [words[0], "--config", text(config)];
    beware(flags.iter().chain(&words[1..]).chain(&PATIENT))
}

#[track_caller]
fn assert_fails(output: &Output, cause: &str) {
    assert_refused(output, 1, &[cause]);
}

fn ids(list: &Value) -> Vec<u64> {
    replicas(list)
        .map(|it| it["id"].as_u64().unwrap())
        .collect()
}

impl Cluster {
    fn order(&self, words: &[&str]) -> Output {
        order_as(&self.path("admin.toml"), words)
    }

    #[track_caller]
    fn enact(&self, words: &[&str]) {
        assert_eq!(json(&self.order(words))["state"], "done");
    }

    /// Makes a key in the directory `name`, which gets the cluster's files as they are now.
    fn keygen(&self, name: &str, flags: &[&str]) -> PathBuf {
        let dir = self.path(name);
        stdout(&beware(["keygen", "--out", text(&dir)].iter().chain(flags)));
        self.copy_files(&dir);
        dir.join("public.toml")
    }

    fn copy_files(&self, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(self.path("")).unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            if name.starts_with("cluster.") || name.ends_with(".csv") {
                fs::copy(entry.path(), to.join(name)).unwrap();
            }
        }
    }

    fn newcomer(&self, id: usize, site: &str) -> PathBuf {
        let address = format!("127.0.0.1:{}", free_base_port(1));
        let flags = ["--site", site, "--address", &address, "--listen", &address];
        self.keygen(&format!("node{id}"), &flags)
    }

    /// Orders `change` for a new replica, starts that, and waits until it is a member.
    fn admit(&mut self, change: &[&str], id: usize, site: &str) {
        let public = self.newcomer(id, site);
        let approved = json(&self.order(&[&["member"], change, &[text(&public)]].concat()));
        assert_eq!(approved["state"], "awaits_replica");
        assert_eq!(approved["replica"], id);
        let (home, number) = (self.home(id), id.to_string());
        stdout(&beware(["join", "--home", text(&home), "--id", &number]));
        self.start(id);
        self.enact(&["member", "wait"]);
    }

    #[track_caller]
    fn wait_until_ready(&self) -> Value {
        self.wait_for("all to be ready", |it| {
            replicas(it).all(|it| it["ready"] == true)
        })
    }
}
