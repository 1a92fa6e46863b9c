//! Follows the member list from the version in the client's files to the present one.

use std::sync::Arc;

use beware_types::{Chain, Succession};
use tokio::time::timeout;

use crate::{Client, attendant, client::Shared, survey::survey};

impl Client {
    /// The latest member list that the client has verified, with its proof.
    pub fn members(&self) -> Chain {
        self.shared.members()
    }

    /// Like [`Self::members`], after asking every reachable replica for a later list. Requests do
    /// not need this: the client follows changes by itself.
    ///
    /// A replica whose link is down costs no time, and one that hangs costs two seconds.
    pub async fn refresh_members(&self) -> Chain {
        let rounds = async { while self.shared.ask_for_steps().await {} };
        drop(timeout(self.timeout(), rounds).await);
        self.members()
    }
}

impl Shared {
    fn members(&self) -> Chain {
        self.inbox.contacts.borrow().chain().clone()
    }

    /// Goes over to `chain`, unless a later one is in force.
    pub fn adopt(self: &Arc<Self>, chain: Chain) {
        (self.inbox).adopt(chain, |serial, it| attendant::dial(self, serial, it));
    }

    /// Follows a page as far as it is proven. Says whether all of it was, and it led past `after`.
    pub fn take_up(self: &Arc<Self>, after: u64, page: Vec<Succession>) -> bool {
        let is_news = page.last().is_some_and(|last| last.version() > after);
        let mut chain = self.members();
        let former = chain.head().version;
        let is_whole = page.into_iter().all(|step| chain.follow(step).is_ok());
        if chain.head().version > former {
            self.adopt(chain);
        }
        is_news && is_whole
    }

    /// Asks every contact once. Ends early, with true, when there is a later list.
    async fn ask_for_steps(self: &Arc<Self>) -> bool {
        let mut contacts = self.inbox.contacts.subscribe();
        let (after, links) = {
            let contacts = contacts.borrow();
            let links = contacts.all().map(|it| Arc::clone(&it.link));
            (contacts.version(), Vec::from_iter(links))
        };
        let questions = links
            .iter()
            .map(|link| async move {
                let page = link.chain(after).await;
                ((), page.map(|page| self.take_up(after, page)))
            })
            .collect();
        tokio::select! {
            _ = survey(questions, None) => {}
            _ = contacts.wait_for(|it| it.version() > after) => {}
        }
        self.members().head().version > after
    }
}
