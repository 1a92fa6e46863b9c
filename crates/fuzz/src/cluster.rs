//! The cluster of four that every input is aimed at.

use std::{sync::LazyLock, time::Duration};

use beware_app::KvStore;
use beware_reconfig::PlannerSettings;
use beware_replica::{Recovery, Setup, Task};
use beware_types::{
    ClusterId, Configuration, Incarnation, Member, ReplicaId, SecretKey, Signable, Signed, Signer,
    Tuning, Weight,
};

pub(crate) type Replica = beware_replica::Replica<KvStore, ()>;
pub(crate) type Effects = beware_replica::Effects<KvStore, ()>;

pub(crate) const CLUSTER: ClusterId = ClusterId([1; 16]);
pub(crate) static CLIENT: LazyLock<SecretKey> = LazyLock::new(|| SecretKey::from_seed([9; 32]));

pub(crate) static SETUPS: LazyLock<[Setup; 4]> = LazyLock::new(|| {
    let signers = [0, 1, 2, 3].map(|id| Signer {
        cluster: CLUSTER,
        id: ReplicaId(id.into()),
        key: SecretKey::from_seed([id; 32]),
    });
    let members = signers.iter().map(|signer| Member {
        id: signer.id,
        key: signer.key.public(),
    });
    let leaders = signers.iter().map(|signer| signer.id).collect();
    let genesis = Configuration::new(members.collect(), 1, vec![Weight(1); 4], leaders).unwrap();
    signers.map(|signer| Setup {
        signer,
        incarnation: Incarnation::FOUNDING,
        genesis: genesis.clone(),
        callers: beware_types::Callers::of_clients([CLIENT.public()]),
        origin: None,
        tuning: Tuning {
            checkpoint_interval: 4,
            ..Tuning::default()
        },
    })
});

pub(crate) fn recovery(replica: usize) -> Recovery<KvStore> {
    Recovery::new(SETUPS[replica].clone(), KvStore::default(), None)
}

/// Gives a statement the true signature of a member, as a faulty one could. No fuzzer would get
/// past the check otherwise.
pub(crate) fn sign<T: Signable + Clone>(signed: &mut Signed<T>) {
    let signer = &SETUPS[signed.signer.0 as usize % SETUPS.len()].signer;
    *signed = signer.sign(signed.body.clone()).into_inner();
}

/// Lets every timer fire, and plans from whatever reports have run.
pub(crate) fn run_on(mut replica: Replica) {
    for second in 0..4 {
        let (now, mut effects) = (Duration::from_secs(second), Effects::default());
        replica.poll(now, &mut effects);
        for task in std::mem::take(&mut effects.tasks) {
            if let Task::Plan(job) = task {
                replica.planned(now, job.run(&PlannerSettings::default()), &mut effects);
            }
        }
    }
}
