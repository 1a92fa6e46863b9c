//! Loads the cluster, and watches it through the interface that any client has.

use std::{
    collections::BTreeMap,
    sync::Arc,
    time::{Duration, SystemTime},
};

use beware_client::{Client, ClientConfig};
use beware_types::ReplicaId;
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};

use super::{Scene, Summary, progress::Progress, record::Record, states::Answer};
use crate::{
    failure::Failure,
    load::{self, Counts, Length, Load, Mix, Tally, Wish},
    scenario,
};

const VALUE_BYTES: usize = 64;
/// Opened only as the rate needs them.
const MAX_SESSIONS: usize = 1024;
/// A leader that is killed takes the timings of at most this long with it.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const RETRY_EVERY: Duration = Duration::from_millis(100);
const TIME_TO_START: Duration = Duration::from_secs(60);
const TIME_TO_AGREE: Duration = Duration::from_secs(15);

/// The run begins when all daemons answer, or at the time that is set for their scenario.
pub async fn observe(config: &ClientConfig, scene: &Scene, rate: u32) -> Result<Summary, Failure> {
    let client = Client::connect(config).map_err(Failure::operation)?;
    // On plain links, so that no event blinds the demo.
    let mut plain = config.clone();
    plain.cluster.emulation = None;
    let watcher = Client::connect(&plain).map_err(Failure::operation)?;
    wait_for_all(&watcher).await?;
    let began = match scenario::script(&config.cluster) {
        Some((_, clock)) => {
            if clock.origin().map_err(Failure::input)?.is_some() {
                scenario::await_start(clock, Duration::ZERO).await?;
            }
            clock.begin().map_err(Failure::operation)?
        }
        None => SystemTime::now(),
    };

    let mut progress = Progress::new(scene);
    let (tally, mut record) = (Arc::new(Tally::itemized()), Record::new(scene, began));
    let loading = async {
        if rate == 0 {
            sleep(scene.duration).await;
            return Counts::default();
        }
        let load = Load {
            clients: MAX_SESSIONS,
            mix: Mix::writes(VALUE_BYTES),
            rate: Some(rate.into()),
            warmup: Duration::ZERO,
            length: Length::Time(scene.duration),
        };
        let (_, wish) = watch::channel(Wish::GoOn);
        load::run(&client, load, tally.clone(), &wish).await
    };
    let watching = async {
        loop {
            look(&watcher, &mut record).await;
            record.absorb_writes(tally.take_items());
            progress.show(scene, &record, &tally);
            sleep(LOOK_EVERY).await;
        }
    };
    let counts = tokio::select! {
        counts = loading => counts,
        never = watching => never,
    };
    record.absorb_writes(tally.take_items());

    let (compared, agreement) = wait_for_agreement(&watcher, scene, &mut record).await;
    progress.tell_news(scene, &record);
    Ok(Summary::new(scene, record, &counts, compared, agreement))
}

async fn look(watcher: &Client, record: &mut Record) -> BTreeMap<ReplicaId, Answer> {
    let answers = watcher.status().await.into_iter().map(|(id, answer)| {
        let answer = answer.inspect(|status| record.absorb(id, status));
        (id, answer.map(|told| (told.executed, told.state_digest)))
    });
    answers.collect()
}

async fn wait_for_all(watcher: &Client) -> Result<(), Failure> {
    let started = Instant::now();
    loop {
        let mut answers = watcher.status().await.into_iter();
        let Some((id, cause)) = answers.find_map(|(id, answer)| Some((id, answer.err()?))) else {
            return Ok(());
        };
        if started.elapsed() > TIME_TO_START {
            let message = format!("the cluster did not start: replica {id}: {cause}");
            return Err(Failure::operation(message));
        }
        sleep(RETRY_EVERY).await;
    }
}

/// Returns who was compared: all that are neither dead nor cut off, the misbehaving ones included.
async fn wait_for_agreement(
    watcher: &Client,
    scene: &Scene,
    record: &mut Record,
) -> (Vec<ReplicaId>, Result<(), String>) {
    let started = Instant::now();
    loop {
        let mut answers = look(watcher, record).await;
        let now = scene.scenario.at(record.elapsed());
        answers.retain(|id, _| !now.is_absent(*id));
        let agreement = record.states.check(&answers);
        if agreement.is_ok() || started.elapsed() > TIME_TO_AGREE {
            return (answers.into_keys().collect(), agreement);
        }
        sleep(RETRY_EVERY).await;
    }
}
