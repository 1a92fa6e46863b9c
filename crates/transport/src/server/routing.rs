//! Lets each caller reach only the calls of its role.

use std::{net::SocketAddr, sync::Arc};

use futures::future::{self, FutureExt};
use hyper::{HeaderMap, Request, body::Incoming};
use tokio::sync::Notify;
use tonic::Status;

use super::{
    Handler, Server, connection::Answer, framing::Messages, roll::Caller, seats::Seats,
    unread::Unread,
};
use crate::greeting;

/// What the calls on one connection share.
pub(super) struct Visit<H> {
    pub(super) server: Arc<Server<H>>,
    pub(super) caller: Arc<Caller>,
    pub(super) address: SocketAddr,
    /// One stream, and so one queue of replies, for each connection.
    pub(super) submission: Seats,
    pub(super) unread: Arc<Unread>,
    has_fetched: Notify,
}

impl<H: Handler> Visit<H> {
    pub(super) fn new(server: Arc<Server<H>>, caller: Arc<Caller>, address: SocketAddr) -> Self {
        Self {
            server,
            caller,
            address,
            submission: Seats::new(1),
            unread: Arc::default(),
            has_fetched: Notify::new(),
        }
    }

    pub(super) fn route(self: &Arc<Self>, request: Request<Incoming>) -> Result<Answer, Status> {
        let (server, caller) = (Arc::clone(&self.server), Arc::clone(&self.caller));
        if caller.revoked.is_cancelled() {
            return Err(caller.struck_off());
        }
        if let Some(service) = server.standard.find(request.uri().path()) {
            return Ok(service(request));
        }
        greeting::check(server.identity.cluster, request.headers())?;
        let (head, body) = request.into_parts();
        let (key, role, messages) = (caller.key, caller.role, Messages::new(body));
        let denied = |role| Status::permission_denied(format!("the key {key} is not a {role}'s"));
        let Some(call) = head.uri.path().strip_prefix("/beware.v1.PeerService/") else {
            if !role.is_client {
                return Err(denied("client"));
            }
            let answer = Arc::clone(self).serve_client(head.uri, messages);
            return Ok(answer.map(Ok).boxed());
        };
        if let Some(refusal) = self.compare_settings(&head.headers) {
            return Ok(Box::pin(future::ok(refusal.into_http())));
        }
        match (call, role.member) {
            ("Deliver", Some(id)) => Ok(Box::pin(future::ok(server.deliver(caller, id, messages)))),
            ("FetchSnapshot", member) if member.is_some() || role.is_admin => {
                self.has_fetched.notify_one();
                let answer = server.fetch_snapshot(caller, messages);
                Ok((answer.map(|it| Ok(it.unwrap_or_else(Status::into_http)))).boxed())
            }
            (_, Some(_)) => Err(Status::unimplemented("there is no such call")),
            (_, None) => Err(denied("member")),
        }
    }

    /// The refusal for a member whose settings do not go with ours.
    fn compare_settings(&self, headers: &HeaderMap) -> Option<Status> {
        let id = self.caller.role.member?;
        let difference = greeting::compare(&self.server.identity.settings, headers)?;
        let complaints = &self.caller.peer.complaints;
        if difference.is_fatal {
            complaints.log(format_args!("refused replica {id}: {difference}"));
            return Some(Status::failed_precondition(difference.to_string()));
        }
        complaints.log(format_args!("admitted replica {id}, but {difference}"));
        None
    }

    pub(super) fn refuse(&self, status: Status) -> Answer {
        let (address, cause) = (self.address, status.message());
        (self.server.complaints).log(format_args!("refused {address}: {cause}"));
        Box::pin(future::ok(status.into_http()))
    }

    /// Unread pieces of a snapshot are outside the clients' budgets. So an administrator has only as
    /// many connections that ask for them as a member has, and this completes for the oldest.
    pub(super) async fn displaced(&self) {
        self.has_fetched.notified().await;
        let seat = self.caller.peer.connections.take();
        seat.hold(future::pending::<()>()).await;
    }
}
