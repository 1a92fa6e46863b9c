//! Serves the mock on a socket, and plays the replica.

use std::{fs, path::PathBuf};

use beware_app::StateMachine;
use beware_external::{AppAddress, Application, Stopper};
use beware_types::{ClusterId, ReplicaId, Slot};
use hyper::{server::conn::http2::Builder, service::service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tempfile::TempDir;
use tokio::{net::UnixListener, runtime::Runtime};
use tonic::codegen::Service;

use crate::{
    mock::{Disk, Mock},
    proto::application_service_server::ApplicationServiceServer,
};

pub struct Rig {
    pub mock: Mock,
    server: Option<Runtime>,
    scratch: TempDir,
}

impl Rig {
    pub fn new() -> Self {
        let (mock, scratch) = (Mock::default(), TempDir::new().unwrap());
        let mut rig = Self {
            mock,
            server: None,
            scratch,
        };
        rig.restart_with(Disk::default());
        rig
    }

    pub fn kill(&mut self) {
        self.server = None;
    }

    /// Breaks every connection.
    pub fn restart_with(&mut self, disk: Disk) {
        self.kill();
        self.mock.lock().disk = disk;
        let (server, socket) = (Runtime::new().unwrap(), self.scratch.path().join("socket"));
        let _ = fs::remove_file(&socket);
        let listener = server.block_on(async { UnixListener::bind(socket).unwrap() });
        let service = ApplicationServiceServer::new(self.mock.clone());
        server.spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let (service, http) = (service.clone(), Builder::new(TokioExecutor::new()));
                let service = service_fn(move |request| service.clone().call(request));
                tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
            }
        });
        self.server = Some(server);
    }

    pub fn disk(&self) -> Disk {
        self.mock.lock().disk.clone()
    }

    /// Those since the last time.
    pub fn calls(&self) -> Vec<String> {
        std::mem::take(&mut self.mock.lock().calls)
    }

    pub fn address(&self) -> AppAddress {
        AppAddress::Unix(self.scratch.path().join("socket"))
    }

    pub fn dir(&self) -> PathBuf {
        self.scratch.path().join("journal")
    }

    /// In order of slot.
    pub fn segments(&self) -> Vec<PathBuf> {
        let mut files = Vec::from_iter(
            fs::read_dir(self.dir())
                .unwrap()
                .map(|it| it.unwrap().path()),
        );
        files.sort();
        files
    }

    /// As a replica does when it starts.
    pub fn attach(&self) -> Application {
        let (cluster, replica) = (ClusterId([7; 16]), ReplicaId(2));
        Application::attach(
            self.address(),
            self.dir(),
            cluster,
            replica,
            Stopper::default(),
        )
        .unwrap()
    }
}

pub fn results(app: &mut Application, slot: u64, operations: &[&[u8]]) -> Vec<String> {
    let mut results = Vec::new();
    app.execute_slot(Slot(slot), operations, &mut |it| {
        results.push(String::from_utf8(it).unwrap().trim_end().to_owned());
    });
    results
}

/// Runs slots from among 10, 20, 30 and so on. Each adds two bytes, so its results are known.
#[track_caller]
pub fn run(app: &mut Application, slots: &[u64]) {
    for &slot in slots {
        let results = results(app, slot, &[b"a", &[slot as u8]]);
        assert_eq!(app.failure(), None);
        assert_eq!(results, [slot / 5 - 1, slot / 5].map(|it| it.to_string()));
    }
}

pub fn saved(app: &Application) -> Vec<u8> {
    let mut bytes = Vec::new();
    app.save(&mut bytes).unwrap();
    bytes
}
