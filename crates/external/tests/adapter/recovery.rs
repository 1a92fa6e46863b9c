//! Each way in which the application, the journal and the replica's log can be out of step.

use std::fs;

use beware_app::StateMachine;
use tonic::Status;

use crate::{
    mock::Disk,
    rig::{Rig, results, run, saved},
};

/// An application and a journal that have reached slot 30, and a replica that starts again.
fn after_a_crash() -> Rig {
    let rig = Rig::new();
    run(&mut rig.attach(), &[10, 20, 30]);
    assert_eq!(rig.calls(), ["apply 10", "apply 20", "apply 30"]);
    rig
}

#[test]
fn a_replay_is_answered_from_the_journal() {
    let rig = after_a_crash();
    run(&mut rig.attach(), &[10, 20, 30, 40]);
    assert_eq!(rig.calls(), ["apply 40"]);
}

#[test]
fn a_journal_torn_or_changed_at_any_byte_still_gives_the_right_results() {
    let rig = after_a_crash();
    let (path, disk) = (rig.segments().remove(0), rig.disk());
    let whole = fs::read(&path).unwrap();
    for at in (0..whole.len()).step_by(7) {
        let mut changed = whole.clone();
        changed[at] ^= 0x80;
        for journal in [&whole[..at], &changed] {
            rig.segments()
                .iter()
                .for_each(|it| fs::remove_file(it).unwrap());
            fs::write(&path, journal).unwrap();
            rig.mock.lock().disk = disk.clone();
            run(&mut rig.attach(), &[10, 20, 30, 40]);
            // The application can repeat the last slot, and no other.
            let again = ["restore 9", "apply 10", "apply 20", "apply 30", "apply 40"];
            let expected = if at < whole.len() * 2 / 3 {
                &again[..]
            } else {
                &again[4..]
            };
            assert_eq!(rig.calls(), expected, "{at}");
            run(&mut rig.attach(), &[10, 20, 30, 40]);
            assert_eq!(rig.calls(), [""; 0]);
        }
    }
}

#[test]
fn a_checkpoint_leaves_an_application_alone_that_is_one_slot_ahead() {
    let rig = Rig::new();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    let (path, journal) = (&rig.segments()[0], fs::read(&rig.segments()[0]).unwrap());
    run(&mut app, &[20]);
    fs::write(path, journal).unwrap();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    app.hold();
    run(&mut app, &[20, 30]);
    assert_eq!(rig.calls(), ["apply 10", "apply 20", "apply 30"]);
}

#[test]
fn an_application_that_cannot_repeat_its_answer_is_restored() {
    let rig = Rig::new();
    run(&mut rig.attach(), &[10]);
    fs::remove_dir_all(rig.dir()).unwrap();
    rig.mock.lock().disk.answer.clear();
    run(&mut rig.attach(), &[10]);
    assert_eq!(rig.calls(), ["apply 10", "restore 9", "apply 10"]);
}

#[test]
fn an_answer_that_breaks_off_gives_each_result_once() {
    let rig = Rig::new();
    rig.mock.lock().twist = Some(|parts| parts[1] = Err(Status::unavailable("going down")));
    run(&mut rig.attach(), &[10, 20]);
    assert_eq!(rig.calls(), ["apply 10", "apply 20"]);
}

#[test]
fn an_application_that_is_behind_is_fed_and_one_that_has_changed_is_restored() {
    let mut rig = Rig::new();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    let old = rig.disk();
    run(&mut app, &[20, 30]);
    rig.calls();
    rig.restart_with(old.clone());
    run(&mut app, &[40]);
    assert_eq!(rig.calls(), ["apply 20", "apply 30", "apply 40"]);

    saved(&app.hold());
    run(&mut app, &[50]);
    rig.calls();
    rig.restart_with(Disk {
        state: b"edited".into(),
        ..old
    });
    run(&mut app, &[60]);
    assert_eq!(rig.calls(), ["restore 40", "apply 50", "apply 60"]);
}

#[test]
fn a_journal_of_other_operations_is_not_believed() {
    let rig = after_a_crash();
    let mut app = rig.attach();
    run(&mut app, &[10, 20]);
    assert_eq!(results(&mut app, 30, &[b"other"]), ["9"]);
    assert_eq!(
        rig.calls(),
        ["restore 9", "apply 10", "apply 20", "apply 30"]
    );
}

#[test]
fn going_back_to_a_snapshot_gives_up_the_slots_since() {
    let rig = Rig::new();
    let initial = rig.attach();
    let mut app = initial.clone();
    run(&mut app, &[10]);
    let snapshot = saved(&app.hold());
    run(&mut app, &[20]);
    rig.calls();
    run(&mut initial.load_beside(&mut &snapshot[..]).unwrap(), &[20]);
    assert_eq!(rig.calls(), ["restore 19", "apply 20"]);
    assert!(results(&mut app, 30, &[b"a"]).is_empty());
    assert!(app.failure().unwrap().contains("an old copy"));
}

#[test]
fn results_too_large_to_record_are_worked_out_again() {
    let rig = Rig::new();
    rig.mock.lock().padding = (2 << 20) - 2;
    let operations = [&b"a"[..]; 17];
    for _ in 0..2 {
        let mut app = rig.attach();
        assert_eq!(results(&mut app, 1, &operations)[16], "17");
        assert_eq!(results(&mut app, 2, &[b"a"]), ["18"]);
    }
    assert!(fs::metadata(&rig.segments()[0]).unwrap().len() < 3 << 20);
    let expected = ["apply 1", "apply 2", "restore 0", "apply 1", "apply 2"];
    assert_eq!(rig.calls(), expected);
}
