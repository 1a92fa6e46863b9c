//! A disk that forgets what was not synced.

use std::{collections::BTreeMap, io};

use beware_replica::{EpochPromise, Snapshot, Write};
use beware_storage::journal_image::{self, SECTOR_BYTES};
use beware_types::{Decision, Slot};

use crate::{Dice, tape::Tape};

#[derive(Clone, Debug, Default)]
pub(crate) struct Disk {
    pub(crate) promises: Vec<EpochPromise>,
    pub(crate) snapshot: Option<Stored>,
    log: BTreeMap<Slot, Decision>,
    pub(crate) unsynced: Vec<Write>,
}

#[derive(Clone, Debug)]
pub(crate) struct Stored {
    pub(crate) slot: Slot,
    /// Of its member list.
    pub(crate) f: usize,
    pub(crate) bytes: Vec<u8>,
}

impl Disk {
    pub(crate) fn write(&mut self, write: Write) {
        match write {
            Write::Sync => self.sync(),
            write => self.unsynced.push(write),
        }
    }

    pub(crate) fn sync(&mut self) {
        for write in self.unsynced.drain(..) {
            match write {
                Write::Promise(promise) => self.promises.push(promise),
                Write::Decision(decision) => drop(self.log.insert(decision.slot(), decision)),
                Write::Epoch(_) | Write::Sync => {}
            }
        }
    }

    /// The journal and the log are separate files, so each keeps a prefix of its own length.
    /// Returns whether the journal lost something.
    pub(crate) fn lose_power(&mut self, dice: &mut Dice) -> io::Result<bool> {
        self.unsynced.retain(|write| record(write).is_some());
        let (journal, log) = (self.tear(dice)?, dice.below(self.unsynced.len() + 1));
        let is_torn = journal < self.unsynced.len();
        let writes = std::mem::take(&mut self.unsynced).into_iter().enumerate();
        let kept = writes.filter(|(index, write)| {
            *index < journal || (*index < log && matches!(write, Write::Decision(_)))
        });
        self.unsynced = kept.map(|(_, write)| write).collect();
        self.sync();
        Ok(is_torn)
    }

    /// Puts the unsynced writes in the journal's format, cuts it short at any byte, and blanks
    /// sectors. Returns how many of them the daemon's recovery finds.
    fn tear(&self, dice: &mut Dice) -> io::Result<usize> {
        // Its length moves the rest against the sectors.
        let synced = vec![0; dice.below(SECTOR_BYTES)];
        let unsynced: Vec<_> = self.unsynced.iter().filter_map(record).collect();
        let (mut file, synced_bytes) = journal_image::write(dice.number(), &synced, &unsynced);
        if dice.chance(60) {
            file.truncate(synced_bytes + dice.below(file.len() - synced_bytes + 1));
        }
        for (index, sector) in file.chunks_mut(SECTOR_BYTES).enumerate() {
            let safe = synced_bytes.saturating_sub(index * SECTOR_BYTES);
            if safe < sector.len() && dice.chance(15) {
                sector[safe..].fill(0);
            }
        }
        let found = journal_image::recover(&file).map_err(io::Error::other)?;
        match found.split_first() {
            Some((first, rest)) if *first == synced && unsynced.starts_with(rest) => Ok(rest.len()),
            _ => Err(io::Error::other("the journal is not what was written")),
        }
    }

    pub(crate) fn compact(&mut self, live: impl Iterator<Item = EpochPromise>) {
        self.sync();
        self.promises = live.collect();
    }

    /// Keeps the log since the snapshot before, as the daemon does.
    pub(crate) fn store(&mut self, snapshot: &Snapshot<Tape>) -> io::Result<()> {
        let previous = self.snapshot.as_ref().map_or(Slot(0), |stored| stored.slot);
        if snapshot.slot() > previous {
            let mut bytes = Vec::new();
            snapshot.write(&mut bytes)?;
            let (slot, f) = (snapshot.slot(), snapshot.chain().head().f);
            self.snapshot = Some(Stored { slot, f, bytes });
            self.log = self.log.split_off(&previous.next());
        }
        Ok(())
    }

    pub(crate) fn log(&self, from: Slot) -> impl Iterator<Item = Decision> + '_ {
        (from.0..u64::MAX).map(Slot).map_while(|slot| {
            let unsynced = self.unsynced.iter().find_map(|write| match write {
                Write::Decision(decision) if decision.slot() == slot => Some(decision),
                _ => None,
            });
            self.log.get(&slot).or(unsynced).cloned()
        })
    }
}

fn record(write: &Write) -> Option<Vec<u8>> {
    match write {
        Write::Promise(promise) => borsh::to_vec(promise).ok(),
        Write::Decision(decision) => borsh::to_vec(decision).ok(),
        Write::Epoch(_) | Write::Sync => None,
    }
}
