//! Keeps sessions for later calls, because each takes a place in the replicas' tables.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use beware_client::ClientError;

use crate::limits::SESSION_IDLE_TIME;

/// It grows to the most calls that were in flight at once. The session used last goes out first,
/// since it is the last that the replicas would forget.
pub(crate) struct Pool<S>(Mutex<Vec<(Instant, S)>>);

/// Gives its session back also if the caller hangs up.
struct Lease<'a, S> {
    pool: &'a Pool<S>,
    session: Option<S>,
}

impl<S> Pool<S> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Runs `call` on an idle session, or else on one from `open`.
    pub async fn run<T>(
        &self,
        open: impl FnOnce() -> S,
        call: impl AsyncFnOnce(&mut S) -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        let session = self.take(Instant::now());
        let mut lease = Lease {
            pool: self,
            session,
        };
        let result = call(lease.session.get_or_insert_with(open)).await;
        if matches!(result, Err(ClientError::Expired)) {
            // Those that have waited longer are forgotten too, and each would fail one more call.
            self.idle().clear();
        }
        result
    }

    fn take(&self, now: Instant) -> Option<S> {
        let mut idle = self.idle();
        let stale = idle.partition_point(|(since, _)| now - *since > SESSION_IDLE_TIME);
        idle.drain(..stale);
        idle.pop().map(|(_, session)| session)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Instant, S)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S> Drop for Lease<'_, S> {
    fn drop(&mut self) {
        let mut idle = self.pool.idle();
        idle.extend(self.session.take().map(|session| (Instant::now(), session)));
    }
}

#[cfg(test)]
mod tests {
    use std::future::pending;

    use futures::FutureExt;

    use super::*;

    fn waiting(pool: &Pool<u8>) -> Vec<u8> {
        pool.idle().iter().map(|(_, session)| *session).collect()
    }

    fn next_session(pool: &Pool<u8>, new: u8) -> u8 {
        let call = pool.run(|| new, async |session| Ok(*session));
        call.now_or_never().unwrap().unwrap()
    }

    #[test]
    fn a_session_serves_one_call_at_a_time_and_returns_from_an_abandoned_one() {
        let pool = Pool::new();
        let mut stuck = Box::pin(pool.run::<()>(|| 1, async |_| pending().await));
        assert!(stuck.as_mut().now_or_never().is_none());
        assert_eq!([next_session(&pool, 2), next_session(&pool, 3)], [2, 2]);
        drop(stuck);
        assert_eq!(waiting(&pool), [2, 1]);
    }

    #[test]
    fn one_expired_session_takes_the_older_ones_with_it() {
        let pool = Pool(Mutex::new([1, 2, 3].map(|it| (Instant::now(), it)).into()));
        let call = pool.run::<()>(|| 4, async |_| Err(ClientError::Expired));
        assert!(call.now_or_never().unwrap().is_err());
        assert_eq!(waiting(&pool), [3]);
    }

    #[test]
    fn a_session_that_has_waited_long_is_not_used_again() {
        let (first, second) = (Instant::now(), Instant::now() + SESSION_IDLE_TIME);
        let pool = Pool(Mutex::new(vec![(first, 1), (second, 2)]));
        let now = second + SESSION_IDLE_TIME / 2;
        assert_eq!([pool.take(now), pool.take(now)], [Some(2), None]);
    }
}
