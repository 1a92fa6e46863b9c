//! What every request passes, whichever its protocol: the guard, the bounds, and the headers that
//! keep a browser from using the answer.

use std::sync::Arc;

use beware_client::Client;
use http_body_util::BodyExt;
use hyper::{Method, Request, Version, body::Incoming, header::HeaderValue, http::request::Parts};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tonic::body::Body;

use crate::{
    StartError,
    cluster::Cluster,
    connection::{Class, Line},
    error::{Error, Kind},
    grpc::{self, Grpc},
    guard,
    http::{self, Http},
    limits::TRANSFER_TIME,
    readiness::Probe,
    ticket::{Room, Ticket},
};

pub(crate) type Response = hyper::Response<Body>;

/// Anybody with a client key chooses the bytes of an answer.
const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "sandbox; default-src 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

pub(crate) struct Front {
    pub stopping: CancellationToken,
    room: Room,
    http: Http,
    grpc: Grpc,
}

impl Front {
    pub fn new(client: Client) -> Result<Self, StartError> {
        let cluster = Arc::new(Cluster::new(client.clone()));
        let probe = Arc::new(Probe::new(client));
        let stopping = CancellationToken::new();
        Ok(Self {
            room: Room::new(),
            grpc: Grpc::new(Arc::clone(&cluster), Arc::clone(&probe), stopping.clone())?,
            http: Http { cluster, probe },
            stopping,
        })
    }

    pub async fn answer(&self, request: Request<Incoming>, line: Line) -> Response {
        let (head, body) = request.into_parts();
        let (is_grpc, is_head) = (grpc::is_call(&head), head.method == Method::HEAD);
        let answer = match is_grpc {
            true => self.answer_grpc(head, body, line).await,
            false => self.answer_http(head, body, line).await,
        };
        let mut response = answer.unwrap_or_else(|error| match is_grpc {
            true => tonic::Status::from(error).into_http(),
            false => http::refusal(&error),
        });
        for (name, value) in HEADERS {
            (response.headers_mut()).insert(name, HeaderValue::from_static(value));
        }
        // Over HTTP/2, hyper would send it.
        response.map(|body| if is_head { Body::empty() } else { body })
    }

    async fn answer_grpc(
        &self,
        head: Parts,
        mut body: Incoming,
        line: Line,
    ) -> Result<Response, Error> {
        let mut ticket = self.admit(&head, grpc::class(&head), line)?;
        let body = match grpc::is_stream(&head) {
            true => grpc::bounded_stream(body),
            false => Body::new(http_body_util::Full::new(ticket.receive(&mut body).await?)),
        };
        let response = self.grpc.answer(Request::from_parts(head, body)).await?;
        Ok(response.map(|body| ticket.deliver(body)))
    }

    async fn answer_http(
        &self,
        head: Parts,
        mut body: Incoming,
        line: Line,
    ) -> Result<Response, Error> {
        let received = async {
            let mut ticket = self.admit(&head, http::class(&head), line)?;
            Ok::<_, Error>((ticket.receive(&mut body).await?, ticket))
        };
        match received.await {
            Ok((body, ticket)) => {
                let answer = self.http.answer(&head, body).await;
                let response = answer.unwrap_or_else(|error| http::refusal(&error));
                Ok(response.map(|body| ticket.deliver(body)))
            }
            Err(error) => {
                // Closing on unread bytes resets the connection, and a client that reads only
                // after it has written would miss the reason.
                let is_writing =
                    head.version < Version::HTTP_2 && !head.headers.contains_key("expect");
                if is_writing && error.kind != Kind::TooSlow {
                    let discard = async { while let Some(Ok(_)) = body.frame().await {} };
                    let _ = timeout(TRANSFER_TIME / 2, discard).await;
                }
                Err(error)
            }
        }
    }

    fn admit(&self, head: &Parts, class: Class, line: Line) -> Result<Ticket, Error> {
        guard::check(head)?;
        if self.stopping.is_cancelled() {
            return Err(Kind::Unavailable.because("the gateway is stopping"));
        }
        self.room.admit(class, line)
    }
}
