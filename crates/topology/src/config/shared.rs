//! The settings of a cluster file that members compare when they connect.

use std::{collections::BTreeSet, fmt::Display};

use beware_types::{Digest, PublicKey, SharedSetting, Tuning};

use super::{Cluster, PlannerTables};

impl Cluster {
    /// Covers who takes part and what must never differ, for people to compare by another channel.
    pub fn fingerprint(&self) -> Digest {
        let (genesis, interval) = (&self.genesis, self.tuning.checkpoint_interval);
        let founded = (self.id, genesis, interval, self.callers(), self.origin);
        Digest::of("beware/fingerprint", &founded)
    }

    /// What all members should have alike. Sites, addresses and emulation are each one's own.
    pub fn shared_settings(&self) -> Vec<SharedSetting> {
        let Tuning {
            checkpoint_interval,
            pipeline,
            round_interval,
            proposal_probe_bytes,
            leader_timeout: _,
            snapshot_log_bytes: _,
        } = self.tuning;
        let genesis = &self.genesis;
        let ids: Vec<_> = genesis.ids().collect();
        let keys: Vec<_> = genesis.members().iter().map(|it| it.key).collect();
        let listed = |keys: &[PublicKey]| short(Digest::of(TAG, &BTreeSet::from_iter(keys)));
        let mut settings = vec![
            // These decide what a quorum is, who leads, and what the state's digest covers.
            binding("f", genesis.f()),
            binding("replica.id", short(Digest::of(TAG, &ids))),
            binding("replica.key", short(Digest::of(TAG, &keys))),
            binding(
                "replica.weight",
                short(Digest::of(TAG, genesis.rule().weights())),
            ),
            binding(
                "the order of replicas",
                short(Digest::of(TAG, genesis.leaders())),
            ),
            binding("tuning.checkpoint_interval", checkpoint_interval),
            binding("client.key", listed(&self.clients)),
            binding("admin.key", listed(&self.admins)),
            binding("admin_threshold", self.admin_threshold),
            binding("restored_from", self.origin.map_or("nothing".into(), short)),
            // These affect only what gets proposed, so a change can be rolled out one by one.
            advisory("tuning.pipeline", pipeline),
            advisory(
                "tuning.round_interval",
                format!("{}ms", round_interval.as_secs_f64() * 1e3),
            ),
            advisory("tuning.proposal_probe_bytes", proposal_probe_bytes),
        ];
        let (tables, mut table) = (PlannerTables(self.planner).to_string(), "");
        for line in tables.lines() {
            if line.starts_with('[') {
                table = line.trim_matches(['[', ']']);
            } else if let Some((key, value)) = line.split_once(" = ") {
                settings.push(advisory(&format!("{table}.{key}"), value));
            }
        }
        settings
    }
}

const TAG: &str = "beware/setting";

fn short(digest: Digest) -> String {
    format!("#{}", hex::encode(&digest.0[..8]))
}

fn advisory(name: &str, value: impl Display) -> SharedSetting {
    SharedSetting {
        name: name.into(),
        value: value.to_string(),
        is_binding: false,
    }
}

fn binding(name: &str, value: impl Display) -> SharedSetting {
    SharedSetting {
        is_binding: true,
        ..advisory(name, value)
    }
}
