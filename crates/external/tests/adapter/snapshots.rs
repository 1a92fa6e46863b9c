//! Holding, saving and loading.

use std::io::ErrorKind;

use beware_app::StateMachine;
use beware_external::Application;

use crate::{
    mock::Disk,
    rig::{Rig, results, run, saved},
};

#[test]
fn a_held_copy_is_saved_later_and_loading_it_disturbs_nothing() {
    let rig = Rig::new();
    let initial = rig.attach();
    let mut app = initial.clone();
    results(&mut app, 1, &[&vec![1; 1 << 20]]);
    let held = app.hold();
    results(&mut app, 2, &[b"a"]);
    drop(app.hold());
    let snapshot = saved(&held);
    let loaded = initial.load_beside(&mut &snapshot[..]).unwrap();
    assert_eq!(loaded.digest(), held.digest());
    assert_ne!(loaded.digest(), app.digest());
    results(&mut app, 3, &[b"a"]);
    let _last = app.hold();
    assert_eq!(rig.calls(), ["apply 1", "apply 2", "apply 3"]);
    assert_eq!(rig.disk().held.len(), 2);
}

#[test]
fn a_copy_that_is_lost_is_no_failure() {
    let mut rig = Rig::new();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    let held = app.hold();
    let kind = || held.save(&mut Vec::new()).unwrap_err().kind();
    rig.kill();
    assert_eq!(kind(), ErrorKind::NotFound);
    rig.restart_with(Disk {
        held: [].into(),
        ..rig.disk()
    });
    assert_eq!(kind(), ErrorKind::NotFound);
    assert!(!saved(&app.hold()).is_empty());
    assert_eq!(app.failure(), None);
}

#[test]
fn the_journal_is_trimmed_but_reaches_back_to_the_snapshot_before_the_last() {
    let rig = Rig::new();
    let mut app = rig.attach();
    let mut snapshots = Vec::new();
    for slot in (10..=200).step_by(10) {
        run(&mut app, &[slot]);
        snapshots.push(saved(&app.hold()));
    }
    run(&mut app, &[210]);
    assert!(rig.segments().len() <= 3);
    rig.calls();
    let mut app = rig.attach().load_beside(&mut &snapshots[18][..]).unwrap();
    run(&mut app, &[200, 210, 220]);
    assert_eq!(rig.calls(), ["apply 220"]);
}

#[test]
fn a_snapshot_cut_or_changed_anywhere_is_refused_without_a_failure() {
    let rig = Rig::new();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    let snapshot = saved(&app);
    for at in 0..snapshot.len() {
        let mut changed = snapshot.clone();
        changed[at] ^= 0x80;
        assert!(app.load_beside(&mut &changed[..]).is_err(), "{at}");
        assert!(app.load_beside(&mut &snapshot[..at]).is_err(), "{at}");
    }
    assert_eq!(app.failure(), None);
}

#[test]
fn the_snapshot_of_another_program_is_a_failure_only_if_it_is_the_replicas_own() {
    let rig = Rig::new();
    let snapshot = saved(&rig.attach());
    rig.mock.lock().salt = 1;
    let (starting, serving) = (rig.attach(), rig.attach());
    serving.recovered();
    for app in [&starting, &serving] {
        assert!(app.load_beside(&mut &snapshot[..]).is_err());
    }
    assert!(
        starting
            .failure()
            .unwrap()
            .contains("start the application that wrote it")
    );
    assert_eq!(serving.failure(), None);
}

#[tokio::test]
async fn a_backup_is_checked_beside_a_live_state_and_founds_another() {
    let (source, mut target) = tokio::task::spawn_blocking(|| (Rig::new(), Rig::new()))
        .await
        .unwrap();
    let mut app = source.attach();
    run(&mut app, &[10]);
    let backup = saved(&app);
    let inspector = Application::inspect(source.address(), target.dir()).unwrap();
    let checked = inspector.load_beside(&mut &backup[..]).unwrap();
    assert_eq!(
        (checked.digest(), saved(&checked)),
        (app.digest(), backup.clone())
    );
    assert_eq!(source.calls(), ["apply 10"]);

    let mut founded = target.attach().load_beside(&mut &backup[..]).unwrap();
    assert_eq!(results(&mut founded, 1, &[b"a"]), ["3"]);
    assert_eq!(target.calls(), ["restore 0", "apply 1"]);
    let is_refused = tokio::task::spawn_blocking(move || {
        drop(source);
        target.kill();
        Application::inspect(target.address(), target.dir()).is_err()
    });
    assert!(is_refused.await.unwrap());
}
