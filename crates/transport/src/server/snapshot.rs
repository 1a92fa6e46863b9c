//! Serves parts of one snapshot file.

use std::{fs::File, io, ops::Range, os::unix::fs::FileExt, sync::Arc, vec};

use bytes::Bytes;
use tonic::Status;

use super::{
    decode,
    framing::{Messages, frame},
};
use crate::{
    limits::MAX_REQUEST_BYTES,
    wire::{SnapshotChunk, SnapshotRequest},
};

pub(super) struct Transfer {
    file: Arc<File>,
    file_bytes: u64,
    requests: Messages,
    ranges: vec::IntoIter<Range<u64>>,
}

impl Transfer {
    pub(super) fn new(file: File, requests: Messages) -> Result<Self, Status> {
        Ok(Self {
            file_bytes: file.metadata().map_err(unreadable)?.len(),
            file: Arc::new(file),
            requests,
            // An empty chunk tells the length.
            ranges: Vec::from_iter(Some(0..0)).into_iter(),
        })
    }

    pub(super) async fn next_chunk(&mut self) -> Result<Option<Bytes>, Status> {
        let range = loop {
            if let Some(range) = self.ranges.next() {
                break range;
            }
            let Some(request) = self.requests.next(MAX_REQUEST_BYTES).await? else {
                return Ok(None);
            };
            let (SnapshotRequest(ranges), _) = decode(request, MAX_REQUEST_BYTES).await?;
            self.ranges = ranges.into_iter();
        };
        let (file, file_bytes) = (Arc::clone(&self.file), self.file_bytes);
        if range.end > file_bytes {
            return Err(Status::out_of_range("the snapshot is not that long"));
        }
        let reading = tokio::task::spawn_blocking(move || {
            let mut data = vec![0; (range.end - range.start) as usize];
            file.read_exact_at(&mut data, range.start)?;
            let data = data.into();
            Ok(Some(frame(&SnapshotChunk { file_bytes, data }).into()))
        });
        let chunk = reading.await.unwrap_or_else(|error| Err(error.into()));
        chunk.map_err(unreadable)
    }
}

fn unreadable(error: io::Error) -> Status {
    Status::internal(format!("cannot read the snapshot: {error}"))
}
