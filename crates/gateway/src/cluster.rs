//! The operations that both protocols offer.

use beware_client::{Client, ClientError, Kv, Page, Session};
use bytes::Bytes;

use crate::{error::Error, pool::Pool};

pub(crate) struct Cluster {
    client: Client,
    sessions: Pool<Session>,
    stores: Pool<Kv>,
}

impl Cluster {
    pub fn new(client: Client) -> Self {
        Self {
            client,
            sessions: Pool::new(),
            stores: Pool::new(),
        }
    }

    pub async fn execute(&self, operation: Bytes) -> Result<Bytes, Error> {
        let execute = async |session: &mut Session| session.execute(operation).await;
        Ok(self.sessions.run(|| self.client.session(), execute).await?)
    }

    pub async fn put(&self, key: &[u8], value: &[u8]) -> Result<(), Error> {
        Ok(self.kv(async |kv| kv.put(key, value).await).await?)
    }

    pub async fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        read(|| self.kv(async |kv| kv.get(key).await)).await
    }

    pub async fn del(&self, key: &[u8]) -> Result<bool, Error> {
        Ok(self.kv(async |kv| kv.del(key).await).await?)
    }

    pub async fn cas(&self, key: &[u8], old: Option<&[u8]>, new: &[u8]) -> Result<bool, Error> {
        Ok(self.kv(async |kv| kv.cas(key, old, new).await).await?)
    }

    pub async fn list(&self, prefix: &[u8], after: Option<&[u8]>) -> Result<Page, Error> {
        read(|| self.kv(async |kv| kv.list(prefix, after).await)).await
    }

    async fn kv<T>(
        &self,
        call: impl AsyncFnOnce(&mut Kv) -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        self.stores.run(|| self.client.kv(), call).await
    }
}

/// A read may run twice, so its caller need not hear that an idle session was forgotten.
async fn read<T, F>(attempt: impl Fn() -> F) -> Result<T, Error>
where
    F: Future<Output = Result<T, ClientError>>,
{
    match attempt().await {
        Err(ClientError::Expired) => Ok(attempt().await?),
        result => Ok(result?),
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::Cell, future::ready};

    use futures::FutureExt;

    use super::*;

    #[test]
    fn a_read_is_repeated_once_after_its_session_has_expired() {
        for (expiries, succeeds) in [(1, true), (2, false)] {
            let attempts = Cell::new(0);
            let result = read(|| {
                let is_known = attempts.replace(attempts.get() + 1) >= expiries;
                ready(is_known.then_some(()).ok_or(ClientError::Expired))
            });
            assert_eq!(result.now_or_never().unwrap().is_ok(), succeeds);
            assert_eq!(attempts.get(), 2);
        }
    }
}
