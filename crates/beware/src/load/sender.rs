//! One session, which sends a request and records what became of it.

use std::time::Duration;

use beware_app::KvResult;
use beware_client::{ClientError, Session};
use tokio::time::sleep;

use super::{
    Run,
    mix::{Buffers, Kind},
    tally::{Answer, Request},
};

/// Keeps a session whose requests fail at once from spinning.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) struct Sender<'a> {
    run: &'a Run,
    session: Session,
    buffers: Buffers,
    /// The kind of the request in flight, and when it was due.
    awaited: Option<(Kind, Duration)>,
}

impl<'a> Sender<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self {
            run,
            session: run.client.session(),
            buffers: Buffers::default(),
            awaited: None,
        }
    }

    pub async fn send(&mut self, number: u64, due: Duration) {
        let (kind, operation) = self.run.load.mix.operation(number, &mut self.buffers);
        self.awaited = Some((kind, due));
        let result = self.session.execute(operation).await;
        match result.and_then(|bytes| answer(kind, &bytes)) {
            Ok(answer) => self.record(Ok(answer)),
            Err(error) => {
                self.record(Err(error.to_string()));
                sleep(PAUSE_AFTER_FAILURE).await;
            }
        }
    }

    fn record(&mut self, result: Result<Answer, String>) {
        let Some((kind, due)) = self.awaited.take() else {
            return;
        };
        let (now, warmup) = (self.run.now(), self.run.load.warmup);
        let request = Request {
            kind,
            due: self.run.started + due,
            latency: now.saturating_sub(due),
            ended: now.saturating_sub(warmup),
            is_warmup: due < warmup,
        };
        self.run.tally.record(request, result);
    }
}

/// A request that is abandoned must not vanish from the figures.
impl Drop for Sender<'_> {
    fn drop(&mut self) {
        self.record(Err("the run was interrupted before the result came".into()));
    }
}

fn answer(kind: Kind, result: &[u8]) -> Result<Answer, ClientError> {
    match (kind, KvResult::decode(result)) {
        (Kind::Write, Ok(KvResult::Done)) => Ok(Answer::Done),
        (Kind::Read, Ok(KvResult::Value(Some(_)))) => Ok(Answer::Done),
        (Kind::Read, Ok(KvResult::Value(None))) => Ok(Answer::Absent),
        (_, Ok(KvResult::Refused(cause))) => Err(cause.into()),
        _ => Err(ClientError::UnexpectedResult),
    }
}
