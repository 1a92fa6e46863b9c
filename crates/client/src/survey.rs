//! Asks many replicas at once, without waiting long for one that hangs.

use std::time::Duration;

use futures::{StreamExt, stream::FuturesUnordered};
use tokio::time::{Instant, timeout};

/// How long a replica may lag behind the others. It allows for the handshakes of a link around the
/// globe.
pub(crate) const STRAGGLER_GRACE: Duration = Duration::from_secs(2);

/// The answers that come by the `deadline`, and within the grace after the latest good one.
pub(crate) async fn survey<K, T, E>(
    mut asked: FuturesUnordered<impl Future<Output = (K, Result<T, E>)>>,
    deadline: Option<Instant>,
) -> Vec<(K, Result<T, E>)> {
    let (mut answers, mut patience) = (Vec::new(), Duration::MAX);
    let remaining = || deadline.map_or(Duration::MAX, |it| it.duration_since(Instant::now()));
    while let Ok(Some((who, answer))) = timeout(patience.min(remaining()), asked.next()).await {
        if answer.is_ok() {
            patience = STRAGGLER_GRACE;
        }
        answers.push((who, answer));
    }
    answers
}
