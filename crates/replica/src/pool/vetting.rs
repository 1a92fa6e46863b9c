//! Signature checks that are put off until they matter.
//!
//! A request that came over its own client's stream is authentic whatever its signature, which is
//! enough to vote for it. But others may not have it, so it is checked before we propose it, pass
//! it on, or blame a leader for ignoring it.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Deref,
};

use beware_types::{ClientRequest, ClusterId, PublicKey, Request, Verified};

use super::{Id, Pool, Source};

#[derive(Debug)]
pub(crate) enum Held {
    Checked(Verified<Request>),
    /// From the holder of the key that it names.
    Unchecked(Request),
}

impl Held {
    pub(super) fn is_checked(&self) -> bool {
        matches!(self, Self::Checked(_))
    }
}

impl Deref for Held {
    type Target = Request;

    fn deref(&self) -> &Request {
        match self {
            Self::Checked(request) => request,
            Self::Unchecked(request) => request,
        }
    }
}

impl<R> Pool<R> {
    /// Whether a request with this id is here, and would convince others.
    pub(crate) fn has_checked_id_of(&self, request: &Request) -> bool {
        (self.entries.get(&Id::of(request))).is_some_and(|entry| entry.request.is_checked())
    }

    /// Returns those of these entries whose signatures hold.
    ///
    /// A key that has sent one bad signature is faulty. All its unchecked requests go, since
    /// sorting them out would let it hold up ordering.
    pub(super) fn vet(&mut self, ids: &[Id], cluster: ClusterId) -> Vec<Request> {
        let mut by_key: BTreeMap<PublicKey, Vec<&ClientRequest>> = BTreeMap::new();
        for entry in ids.iter().filter_map(|id| self.entries.get(id)) {
            if let Held::Unchecked(Request::Client(request)) = &entry.request {
                by_key.entry(request.client).or_default().push(request);
            }
        }
        let verify = |(key, its): (_, Vec<_>)| (key, ClientRequest::verify_all(&its, cluster));
        let mut forgers = BTreeSet::new();
        for (key, verified) in Vec::from_iter(by_key.into_iter().map(verify)) {
            match verified {
                Some(requests) => requests.into_iter().for_each(|it| self.mark_checked(it)),
                None => forgers.extend([Source::Client(key)]),
            }
        }
        if !forgers.is_empty() {
            self.drop_unchecked(&forgers);
        }
        let entries = ids.iter().filter_map(|id| self.entries.get(id));
        entries.map(|entry| (*entry.request).clone()).collect()
    }

    fn mark_checked(&mut self, request: Verified<Request>) {
        if let Some(entry) = self.entries.get_mut(&Id::of(&request)) {
            entry.request = Held::Checked(request);
        }
    }

    fn drop_unchecked(&mut self, sources: &BTreeSet<Source>) {
        let theirs = (self.entries.iter())
            .filter(|(_, it)| sources.contains(&it.source) && !it.request.is_checked());
        for id in Vec::from_iter(theirs.map(|(id, _)| *id)) {
            self.remove_id(id);
        }
    }
}
