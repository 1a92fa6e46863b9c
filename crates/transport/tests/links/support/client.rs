//! A client link together with its events.

use beware_transport::{ClientLink, EncodedRequest, LinkEvent};
use tokio::sync::mpsc;

use super::*;

const UP: LinkEvent = LinkEvent::Up {
    executed: EXECUTED,
    version: 0,
};

pub struct Client {
    pub link: ClientLink,
    events: mpsc::Receiver<(ReplicaId, LinkEvent)>,
    replica: ReplicaId,
}

impl Client {
    pub fn dial(identity: &Identity, remote: &Remote) -> Self {
        let (sender, events) = mpsc::channel(16);
        Self {
            link: ClientLink::dial(identity, remote.clone(), sender),
            events,
            replica: remote.id,
        }
    }

    pub async fn connect(remote: &Remote) -> Self {
        let mut client = Self::dial(&identity(CLIENT), remote);
        assert_eq!(client.next().await, UP);
        client
    }

    pub async fn next(&mut self) -> LinkEvent {
        let (replica, event) = eventually(self.events.recv()).await.unwrap();
        assert_eq!(replica, self.replica);
        event
    }

    /// The cause in the next event, which must be `Down`.
    pub async fn down(&mut self) -> String {
        match self.next().await {
            LinkEvent::Down { cause, .. } => cause,
            event => panic!("expected the link to go down, but got {event:?}"),
        }
    }

    /// Waits for `Up`, past any number of failed attempts.
    pub async fn recovered(&mut self) {
        while self.next().await != UP {}
    }

    pub async fn assert_served(&mut self) {
        let request = request(CLIENT, 1, "hello");
        self.link.send(&EncodedRequest::new(&request));
        assert_eq!(self.next().await, LinkEvent::Reply(echo(request)));
    }
}
