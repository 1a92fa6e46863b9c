//! An application that breaks the protocol stops its replica, with the reason.

use beware_app::{MAX_RESULT_BYTES, StateMachine};
use tonic::Status;

use crate::{
    mock::Twist,
    rig::{Rig, results, run},
};

#[test]
fn a_wrong_answer_is_a_failure_and_is_not_recorded() {
    let twists: [(Twist, &str); 6] = [
        (|parts| drop(parts.pop()), "too few results"),
        (|parts| parts.push(parts[0].clone()), "too many results"),
        (
            |parts| parts[1].as_mut().unwrap().digest.truncate(20),
            "digest of 20 bytes",
        ),
        (
            |parts| parts[1].as_mut().unwrap().results[0] = vec![0; MAX_RESULT_BYTES + 1].into(),
            "over the limit",
        ),
        (
            |parts| parts[1].as_mut().unwrap().digest = vec![0; 5 << 20].into(),
            "too large",
        ),
        (
            |parts| parts[0] = Err(Status::unimplemented("")),
            "does not serve Execute",
        ),
    ];
    for (twist, words) in twists {
        let rig = Rig::new();
        rig.mock.lock().twist = Some(twist);
        let mut app = rig.attach();
        results(&mut app, 10, &[b"a", &[10]]);
        let failure = app.failure().unwrap();
        assert!(failure.contains(words), "{failure}");
        assert!(results(&mut app, 20, &[b"a"]).is_empty());
        run(&mut rig.attach(), &[10, 20]);
        assert_eq!(rig.calls(), ["apply 10", "apply 20"]);
    }
}

#[test]
fn a_snapshot_of_another_state_is_a_failure_and_is_not_written() {
    let rig = Rig::new();
    let mut app = rig.attach();
    run(&mut app, &[10]);
    let (held, mut written) = (app.hold(), Vec::new());
    rig.mock
        .lock()
        .disk
        .held
        .values_mut()
        .for_each(|it| it.push(0));
    assert!(held.save(&mut written).is_err() && written.is_empty());
    assert!(
        app.failure()
            .unwrap()
            .contains("lacks the digest of its state")
    );
}
