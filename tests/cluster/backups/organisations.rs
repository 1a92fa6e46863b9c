//! Restoring into a cluster from `keygen`, `init` and `join`.

use super::*;

/// Replaces the files that `testnet` wrote. No replica has joined.
fn assemble(flags: &[&str]) -> Cluster {
    let cluster = Cluster::plain();
    fs::remove_dir_all(cluster.path("")).unwrap();
    let path = |name: &str| text(&cluster.path(name)).to_owned();
    stdout(&beware(["keygen", "--role", "client", "--out", &path("")]));
    let mut init = vec![path("cluster.toml"), path("public.toml")];
    for id in 0..4 {
        let home = path(&format!("node{id}"));
        let address = format!("127.0.0.1:{}", cluster.base_port + 10 * id);
        stdout(&beware(["keygen", "--out", &home, "--address", &address]));
        init.push(format!("{home}/public.toml"));
    }
    let init = ["init", "--out"]
        .into_iter()
        .chain(init.iter().map(String::as_str));
    stdout(&beware(init.chain(flags.iter().copied())));
    cluster.tune(SHORT_ROUNDS);
    for id in 0..4 {
        fs::copy(path("cluster.toml"), cluster.home(id).join("cluster.toml")).unwrap();
    }
    cluster
}

#[test]
fn each_restores_its_own_replica_and_one_without_the_backup_gets_it_from_the_others() {
    let mut old = with_one_write();
    let (file, saved) = save(&old, "backup");
    kv(&old, &["put", "colour", "blue"]);
    let (later, _) = save(&old, "later");
    old.kill_all();
    let give = |file: &Path, home: &Path| snapshot("restore", file, &["--home", text(home)]);
    assert_refused(&give(&file, &old.home(0)), 2, &["init --restored-from"]);

    let digest = saved["state_digest"].as_str().unwrap();
    let mut new = assemble(&["--restored-from", text(&file)]);
    assert_refused(&give(&file, &new.home(1)), 2, &["beware join"]);
    for id in 0..4 {
        stdout(&beware(["join", "--home", text(&new.home(id))]));
    }
    assert_refused(&give(&later, &new.home(1)), 2, &["the backup holds"]);
    let mixed = ["--home", "node1", "--replicas", "4"];
    assert_refused(
        &snapshot("restore", &file, &mixed),
        2,
        &["cannot be used with"],
    );

    // Starting too early does no harm.
    new.start(1);
    eventually("a warning", || new.log(1).find("beware snapshot restore"));
    assert_refused(&give(&file, &new.home(1)), 2, &["in use"]);
    new.stop(1, Signal::KILL);
    (1..4).for_each(|id| drop(stdout(&give(&file, &new.home(id)))));

    // The one without is the first leader. A damaged copy counts as none, and costs no vote.
    fs::write(new.home(0).join("data/snapshots/origin"), [0; 100]).unwrap();
    new.start_all();
    assert_eq!(kv(&new, &["get", "colour"]), "green\n");
    assert_eq!(
        new.wait_for_agreement()["replicas"][0]["state_digest"],
        digest
    );
    assert!(new.log(0).contains("origin: damaged") && !new.log(0).contains("forgotten votes"));
    new.stop(3, Signal::KILL);
    kv(&new, &["put", "colour", "red"]);
    assert_refused(&give(&file, &new.home(3)), 2, &["has run"]);
}

#[test]
fn init_takes_a_digest_and_a_threshold() {
    let digest = "5a".repeat(32);
    let cluster = assemble(&["--restored-from", &digest]);
    let load = |name| beware_topology::Cluster::load(&cluster.path(name)).unwrap();
    assert_eq!(load("cluster.toml").origin.unwrap().to_string(), digest);

    let mut homes = Vec::from_iter((0..4).map(|id| cluster.home(id)));
    for admin in ["a", "b", "c"].map(|name| cluster.path(name)) {
        stdout(&beware([
            "keygen",
            "--role",
            "admin",
            "--out",
            text(&admin),
        ]));
        homes.push(admin);
    }
    let files = Vec::from_iter(homes.iter().map(|home| home.join("public.toml")));
    let init = |name, flags: &[&str]| {
        let (out, files) = (cluster.path(name), files.iter().map(|file| text(file)));
        beware(
            ["init", "--out", text(&out)]
                .into_iter()
                .chain(files)
                .chain(flags.to_vec()),
        )
    };
    for (flags, cause) in [
        (["--admin-threshold", "0"], "from 1 to"),
        (["--admin-threshold", "4"], "which is 3"),
        (
            ["--restored-from", &digest[1..]],
            "neither a file nor a digest",
        ),
        (["--restored-from", text(&files[0])], "not a Beware backup"),
    ] {
        assert_refused(&init("wrong.toml", &flags), 2, &[cause]);
        assert!(!cluster.path("wrong.toml").exists());
    }
    stdout(&init("most.toml", &[]));
    stdout(&init("all.toml", &["--admin-threshold", "3"]));
    assert_eq!(
        ["most.toml", "all.toml"].map(|it| load(it).admin_threshold),
        [2, 3]
    );
}
