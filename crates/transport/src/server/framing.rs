//! gRPC's framing. tonic would read a message before asking whether there is room for it, keep a
//! buffer of the largest one's size for each of hundreds of streams, and hold a stream to the size
//! limit that it began with.

use std::{convert::Infallible, fmt::Display};

use bytes::{Buf, BufMut, Bytes};
use futures::{Stream, StreamExt, TryStreamExt};
use http_body_util::{BodyDataStream, BodyExt, StreamBody};
use hyper::{
    HeaderMap, Response,
    body::{Frame, Incoming},
    header::{CONTENT_TYPE, HeaderValue},
};
use prost::Message;
use tonic::{Status, body::Body};

use crate::wire::Wire;

/// A flag for compression, and the length.
const PREFIX_BYTES: usize = 5;

pub(super) struct Messages {
    body: BodyDataStream<Incoming>,
    /// What is left of the last data that came.
    chunk: Bytes,
}

impl Messages {
    pub(super) fn new(body: Incoming) -> Self {
        let (body, chunk) = (body.into_data_stream(), Bytes::new());
        Self { body, chunk }
    }

    /// The next message, if there is one.
    pub(super) async fn next(&mut self, limit: usize) -> Result<Option<Bytes>, Status> {
        match self.next_length(limit).await? {
            Some(length) => self.read(length).await.map(Some),
            None => Ok(None),
        }
    }

    /// The length of the next message, if there is one. [`Self::read`] must follow.
    pub(super) async fn next_length(&mut self, limit: usize) -> Result<Option<usize>, Status> {
        if !self.has_more().await? {
            return Ok(None);
        }
        let mut prefix = self.read(PREFIX_BYTES).await?;
        let (compression, length) = (prefix.get_u8(), prefix.get_u32() as usize);
        if compression != 0 {
            return Err(Status::unimplemented("messages must not be compressed"));
        }
        if length > limit {
            let refusal = format!("a message of {length} bytes is over the limit of {limit}");
            return Err(Status::out_of_range(refusal));
        }
        Ok(Some(length))
    }

    /// The result may share its buffer with other messages, so it is not to be kept.
    pub(super) async fn read(&mut self, length: usize) -> Result<Bytes, Status> {
        if length <= self.chunk.len() {
            return Ok(self.chunk.split_to(length));
        }
        let mut message = Vec::with_capacity(length);
        while message.len() < length {
            if !self.has_more().await? {
                return Err(cut_short("it ended within a message"));
            }
            message.put((&mut self.chunk).take(length - message.len()));
        }
        Ok(message.into())
    }

    /// Waits for data, and says whether there is any.
    pub(super) async fn has_more(&mut self) -> Result<bool, Status> {
        while self.chunk.is_empty() {
            // An empty slice still holds its buffer.
            self.chunk = Bytes::new();
            match self.body.try_next().await.map_err(cut_short)? {
                Some(chunk) => self.chunk = chunk,
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}

fn cut_short(cause: impl Display) -> Status {
    Status::invalid_argument(format!("the stream broke off: {cause}"))
}

/// Encodes a message behind its prefix.
pub(super) fn frame(value: &impl Wire) -> Vec<u8> {
    let mut framed = Vec::new();
    append_frame(&mut framed, value);
    framed
}

pub(super) fn append_frame(framed: &mut Vec<u8>, value: &impl Wire) {
    let proto = value.to_proto();
    let length = proto.encoded_len();
    framed.reserve(PREFIX_BYTES + length);
    framed.put_u8(0);
    framed.put_u32(length as u32);
    // A vector grows, so there is no failing for lack of room.
    let _ = proto.encode(framed);
}

/// Sends framed messages up to the first status, which ends the call.
pub(super) fn respond(
    items: impl Stream<Item = Result<Bytes, Status>> + Send + 'static,
) -> Response<Body> {
    let frames = items.map(|item| Ok::<_, Infallible>(item.map_or_else(trailers, Frame::data)));
    let mut response = Response::new(Body::new(StreamBody::new(frames)));
    let grpc = HeaderValue::from_static("application/grpc");
    response.headers_mut().insert(CONTENT_TYPE, grpc);
    response
}

fn trailers(status: Status) -> Frame<Bytes> {
    let mut trailers = HeaderMap::new();
    // The message is percent-encoded, so it always makes a valid value.
    let _ = status.add_header(&mut trailers);
    Frame::trailers(trailers)
}
