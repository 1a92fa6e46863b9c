//! The replicated state at a checkpoint, with the certificate that vouches for it.

use std::io;

use beware_app::StateMachine;
use beware_types::{Certificate, Chain, Checkpoint, Slot};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::state::State;

/// A state that is known to be the cluster's.
#[derive(Clone, Debug)]
pub struct Snapshot<A> {
    pub(crate) certificate: Certificate<Checkpoint>,
    pub(crate) state: State<A>,
}

impl<A: StateMachine> Snapshot<A> {
    /// The last slot that it includes.
    pub fn slot(&self) -> Slot {
        self.certificate.body.slot
    }

    /// The application after that slot.
    pub fn app(&self) -> &A {
        &self.state.app
    }

    /// The member list after that slot.
    pub fn chain(&self) -> &Chain {
        &self.state.chain
    }

    /// Writes it out, which takes a pass over the whole state.
    pub fn write(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        self.certificate.serialize(&mut writer)?;
        self.state.chain.write(writer)?;
        self.state.save(writer)
    }

    /// Reads and checks a snapshot, whoever wrote it. The digest covers the epoch and its weights,
    /// so a correct member vouches for those too.
    ///
    /// Its chain must be at least as long as `known`, since the keys of earlier lists may have leaked.
    /// `initial` is the application before its first slot.
    /// A longer chain that is known to be in force refuses whatever earlier lists have signed.
    pub fn read(mut reader: &mut dyn io::Read, known: Chain, initial: &A) -> io::Result<Self> {
        let invalid = |cause| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        let certificate = Certificate::<Checkpoint>::deserialize_reader(&mut reader)?;
        let chain = known.read(reader)?;
        if !certificate.is_vouched_for(chain.cluster(), chain.head()) {
            return invalid("the snapshot is not signed by f+1 members");
        }
        let state = State::load(reader, certificate.body, chain, initial)?;
        if reader.read(&mut [0])? > 0 {
            return invalid("the snapshot goes on after its state");
        }
        Ok(Self { certificate, state })
    }
}
