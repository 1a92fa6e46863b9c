//! Four replicas with f = 1, on a paused clock. Replica 0 answers first.

use std::{fs, ops::Range};

use bytes::Bytes;

use super::*;

const WANTED: Slot = Slot(10);
const PATIENCE: Duration = Duration::from_secs(30);
const BODY_BYTES: u64 = 16 << 20;
const HEAD_BYTES: u64 = 7;

/// A replica whose snapshot repeats its id.
#[derive(Clone, Copy, Debug)]
struct Fake {
    answers_after: Duration,
    /// Until then its snapshot is one slot too old.
    fresh_from: Instant,
    body_bytes: u64,
    bytes_per_s: u64,
    breaks_at: u64,
}

fn correct() -> Fake {
    Fake {
        answers_after: Duration::from_millis(100),
        fresh_from: Instant::now(),
        body_bytes: BODY_BYTES,
        bytes_per_s: 100 << 20,
        breaks_at: u64::MAX,
    }
}

fn with_first(change: impl FnOnce(&mut Fake)) -> [Fake; 4] {
    let mut replicas = [correct(); 4];
    replicas[0].answers_after = Duration::ZERO;
    change(&mut replicas[0]);
    replicas
}

struct Opened(ReplicaId, Fake, Range<u64>);

impl Replicas for [Fake; 4] {
    type Source = Opened;

    async fn open(&self, id: ReplicaId) -> Result<Opened, Miss> {
        let fake = self[id.0 as usize];
        sleep(fake.answers_after).await;
        Ok(Opened(id, fake, 0..0))
    }
}

impl Source for Opened {
    fn file_bytes(&self) -> u64 {
        self.1.body_bytes + 20
    }

    fn want(&mut self, range: Range<u64>) {
        self.2 = range;
    }

    async fn next(&mut self) -> Result<Bytes, Miss> {
        let Self(id, fake, wanted) = self;
        if wanted.start == fake.body_bytes {
            let slot = WANTED.0 - u64::from(Instant::now() < fake.fresh_from);
            return Ok(borsh::to_vec(&(slot, 0u64, 0u32)).unwrap().into());
        }
        if wanted.start >= fake.breaks_at {
            return Err(Miss::Link("reset".into()));
        }
        let bytes = PIECE_BYTES.min(wanted.end - wanted.start);
        sleep(Duration::from_secs(bytes).div_f64(fake.bytes_per_s as f64)).await;
        wanted.start += bytes;
        Ok(vec![id.0 as u8; bytes as usize].into())
    }
}

/// Rejects the bytes of the `false_ones`. Returns the source, and the misses before it.
async fn run(replicas: [Fake; 4], false_ones: &[u32]) -> Result<(u32, Vec<Miss>), BackupError> {
    let draft = tempfile::NamedTempFile::new().unwrap();
    let target = Target {
        file: draft.as_file(),
        path: draft.path(),
        offset: HEAD_BYTES,
    };
    let mut fetcher = Fetcher::new(&replicas, (0..4).map(ReplicaId), 1, WANTED, PATIENCE);
    loop {
        let turn = fetcher.choose().await?;
        let Some((id, bytes)) = fetcher.take(turn, target).await? else {
            continue;
        };
        let written = fs::read(draft.path()).unwrap();
        assert!(written[HEAD_BYTES as usize..] == vec![id.0 as u8; bytes as usize]);
        if !false_ones.contains(&id.0) {
            return Ok((id.0, fetcher.misses().map(|it| it.1.clone()).collect()));
        }
        fetcher.reject(id, "false".into())?;
    }
}

async fn assert_passed_over(change: impl FnOnce(&mut Fake), false_ones: &[u32], misses: &[Miss]) {
    let started = Instant::now();
    let (source, found) = run(with_first(change), false_ones).await.unwrap();
    assert_ne!(source, 0);
    assert_eq!(found, misses);
    assert!(started.elapsed() < 2 * GRACE);
}

#[tokio::test(start_paused = true)]
async fn the_first_to_answer_is_the_source() {
    assert_eq!(run(with_first(|_| {}), &[]).await.unwrap(), (0, vec![]));
}

#[tokio::test(start_paused = true)]
async fn one_that_is_silent_stale_or_endless_gets_no_turn() {
    assert_passed_over(|it| it.answers_after = 100 * PATIENCE, &[], &[]).await;
    assert_passed_over(|it| it.fresh_from += 100 * PATIENCE, &[], &[]).await;
    assert_passed_over(|it| it.body_bytes = 1 << 60, &[], &[]).await;
}

#[tokio::test(start_paused = true)]
async fn one_that_dawdles_breaks_off_or_sends_junk_loses_its_turn() {
    assert_passed_over(|it| it.bytes_per_s = 200 << 10, &[], &[Miss::Slow]).await;
    let reset = [Miss::Link("reset".into())];
    assert_passed_over(|it| it.breaks_at = 1 << 20, &[], &reset).await;
    let junk = [Miss::Unproven("false".into())];
    assert_passed_over(|it| it.body_bytes *= 2, &[0], &junk).await;
}

#[tokio::test(start_paused = true)]
async fn a_dawdler_gets_no_second_turn_while_the_others_still_write() {
    let mut replicas = with_first(|it| it.bytes_per_s = 1 << 20);
    (replicas[1..].iter_mut()).for_each(|it| it.fresh_from += PATIENCE);
    assert_ne!(run(replicas, &[]).await.unwrap().0, 0);
}

#[tokio::test(start_paused = true)]
async fn a_large_state_on_a_slow_link_arrives() {
    let mut fake = correct();
    (fake.body_bytes, fake.bytes_per_s) = (UNQUESTIONED_BYTES + 1, 20 << 10);
    let (_, misses) = run([fake; 4], &[]).await.unwrap();
    assert!(misses.contains(&Miss::Slow));
}

#[tokio::test(start_paused = true)]
async fn it_ends_with_the_causes_if_nobody_delivers() {
    let (mut stale, mut broken) = (correct(), correct());
    stale.fresh_from += 100 * PATIENCE;
    broken.breaks_at = 0;
    for (fake, cause) in [(stale, "is of slot 9"), (broken, "replica 1: reset")] {
        let error = run([fake; 4], &[]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Failed);
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn if_more_than_f_cannot_be_loaded_the_application_is_another() {
    let error = run([correct(); 4], &[0, 1, 2, 3]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OtherApplication);
}
