//! The member list as far as the client has followed it, and what its replicas add up to.

use std::collections::BTreeMap;

use beware_types::{Chain, Listing, ReplicaId, Slot, limits::MAX_REPLICAS};

use crate::contact::{Contact, Serial, State};

#[derive(Debug)]
pub(crate) struct Contacts {
    chain: Chain,
    /// The members, and former ones that may yet be needed to find later members.
    all: BTreeMap<Serial, Contact>,
    dialled: u64,
}

impl Contacts {
    /// Dials nobody before [`Self::adopt`].
    pub fn new(chain: Chain) -> Self {
        Self {
            chain,
            all: BTreeMap::new(),
            dialled: 0,
        }
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    pub fn version(&self) -> u64 {
        self.chain.head().version
    }

    pub fn f(&self) -> usize {
        self.chain.head().f
    }

    /// Goes over to `chain`, and dials the members that are new or have a new key.
    pub fn adopt(&mut self, chain: Chain, dial: impl Fn(Serial, &Listing) -> Contact) {
        let head = chain.head();
        for contact in self.all.values_mut() {
            contact.is_member &= head.key_of(contact.remote.id) == Some(contact.remote.key);
        }
        for listing in &head.replicas {
            if self.member(listing.id).is_none() {
                self.dialled += 1;
                let serial = Serial(self.dialled);
                self.all.insert(serial, dial(serial, listing));
            }
        }
        self.chain = chain;
    }

    /// Hangs up on former members once they have nothing to tell and the present ones are reached.
    /// Otherwise a chain that is cut short could lead from a live replica to a list of dead ones.
    pub fn prune(&mut self) {
        let (version, is_reached) = (self.version(), self.up().count() > self.f());
        let mut former = 0;
        self.all.retain(|_, it| {
            let is_needed = !is_reached || it.state == State::Dialling || it.is_promising(version);
            former += usize::from(!it.is_member && is_needed);
            it.is_member || (is_needed && former <= MAX_REPLICAS)
        });
    }

    pub fn get(&self, serial: Serial) -> Option<&Contact> {
        self.all.get(&serial)
    }

    pub fn get_mut(&mut self, serial: Serial) -> Option<&mut Contact> {
        self.all.get_mut(&serial)
    }

    pub fn all(&self) -> impl Iterator<Item = &Contact> {
        self.all.values()
    }

    pub fn members(&self) -> impl Iterator<Item = &Contact> {
        self.all().filter(|contact| contact.is_member)
    }

    pub fn member(&self, id: ReplicaId) -> Option<&Contact> {
        self.members().find(|contact| contact.remote.id == id)
    }

    /// The (f+1)-th highest slot heard. A correct replica has reached it, so it is not in the
    /// future.
    pub fn recent_slot(&self) -> Option<Slot> {
        let mut slots: Vec<_> = self.witnesses().filter_map(|it| it.executed).collect();
        slots.sort_unstable();
        slots.into_iter().nth_back(self.f())
    }

    /// Whether waiting would not improve [`Self::recent_slot`]. With 2f+1 voices it is no lower
    /// than some correct replica's slot, whatever the others say. A replica with an earlier list
    /// is known to be behind, and is no such voice.
    pub fn heard_enough(&self) -> bool {
        let abreast = self.witnesses().filter(|it| it.announced == self.version());
        abreast.count() > 2 * self.f() || !self.expects_news()
    }

    /// Who turned the client away and why, if a correct replica is among them, too few are left
    /// to give a result, and no other members are in sight.
    pub fn refusals(&self) -> Option<Vec<(ReplicaId, String)>> {
        let (mut refusals, mut left) = (Vec::new(), 0);
        for contact in self.members() {
            match &contact.state {
                State::Refused(cause) => refusals.push((contact.remote.id, cause.clone())),
                State::Dialling | State::Up => left += 1,
                State::Down(_) => {}
            }
        }
        (refusals.len() > self.f() && left <= self.f() && !self.expects_news()).then_some(refusals)
    }

    pub fn heard(&self) -> usize {
        self.witnesses().count()
    }

    /// The members whose links are up, each with a value that changes when it is dialled anew.
    pub fn up(&self) -> impl Iterator<Item = (&Contact, (Serial, u64))> {
        let up = (self.all.iter()).filter(|(_, it)| it.is_member && it.state == State::Up);
        up.map(|(serial, contact)| (contact, (*serial, contact.connections)))
    }

    /// The other members, and why their links are not up.
    pub fn down(&self) -> impl Iterator<Item = (ReplicaId, &str)> {
        self.members().filter_map(|it| match &it.state {
            State::Up => None,
            State::Dialling => Some((it.remote.id, "still connecting")),
            State::Down(cause) | State::Refused(cause) => Some((it.remote.id, cause.as_str())),
        })
    }

    fn expects_news(&self) -> bool {
        self.all().any(|it| it.is_promising(self.version()))
    }

    /// The members that have told their slot. One that announces a later list may have been removed
    /// long ago, and have stood still since.
    fn witnesses(&self) -> impl Iterator<Item = &Contact> {
        (self.members()).filter(|it| it.executed.is_some() && it.announced <= self.version())
    }
}
