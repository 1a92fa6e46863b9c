//! The sessions in a snapshot. Indexed, a table of one session takes a hundred times its saved
//! size, so they stay in plain lists until the digest has shown them to be genuine.

use std::io;

use beware_types::{Digest, PublicKey, SessionId, Slot};
use borsh::{BorshDeserialize, BorshSerialize};

use super::{Entry, Sessions, digest};

impl Sessions {
    pub(crate) fn save(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        (self.tables.len() as u64).serialize(&mut writer)?;
        for (key, table) in &self.tables {
            (key, table.horizon, table.sessions.len() as u64).serialize(&mut writer)?;
            for (id, (entry, _)) in &table.sessions {
                (id, entry).serialize(&mut writer)?;
            }
        }
        Ok(())
    }
}

/// Each key with its horizon and its sessions. The digest covers their order too.
pub(crate) struct SavedSessions(Vec<(PublicKey, Slot, Entries)>);

type Entries = Box<[(SessionId, Entry)]>;

impl SavedSessions {
    pub(crate) fn read(mut reader: &mut dyn io::Read) -> io::Result<Self> {
        let mut tables = Vec::new();
        for _ in 0..u64::deserialize_reader(&mut reader)? {
            let (key, horizon, count) = <(PublicKey, Slot, u64)>::deserialize_reader(&mut reader)?;
            let entries = (0..count).map(|_| BorshDeserialize::deserialize_reader(&mut reader));
            tables.push((key, horizon, entries.collect::<io::Result<_>>()?));
        }
        Ok(Self(tables))
    }

    pub(crate) fn digest(&self) -> Digest {
        digest(self.0.iter().map(|(key, horizon, entries)| {
            let entries = entries.iter().map(|(id, entry)| entry.digest(*id));
            (*key, *horizon, entries.collect())
        }))
    }

    pub(crate) fn index(self) -> Sessions {
        let mut sessions = Sessions::default();
        for (key, horizon, entries) in self.0 {
            let table = sessions.table(key);
            table.horizon = horizon;
            (entries.into_iter()).for_each(|(id, entry)| table.put(id, entry));
        }
        sessions
    }
}
