//! Starting and stopping.

use std::{io, net::SocketAddr, sync::Arc};

use beware_app::StateMachine;
use beware_observe::{Board, Roster};
use beware_replica::Setup;
use beware_topology::{Address, NodeConfig, RunClock, Scenario};
use beware_transport::Identity;
use beware_types::{Incarnation, Signer};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use crate::{
    NodeError,
    background::Background,
    download::Downloader,
    driver::Driver,
    error::Cause,
    inbox::{Inbox, Input},
    network::Network,
    restore::Restored,
    scenario::Actor,
};

/// A replica that holds its ports and its data directory, and has yet to say anything.
#[derive(Debug)]
pub struct Node<A> {
    config: NodeConfig,
    listener: TcpListener,
    restored: Restored<A>,
    board: Board,
    /// Serves until it is dropped.
    _http: Option<beware_observe::Server>,
}

impl<A: StateMachine> Node<A> {
    /// Takes the ports, and recovers from the data directory. `app` is the application as it is
    /// before its first operation.
    pub async fn open(config: NodeConfig, app: A) -> Result<Self, NodeError> {
        // The ports first, so that a refusal leaves the disk as it was.
        let listener = TcpListener::bind(config.listen).await;
        let listener = listener.map_err(cannot_listen(&config, "listen", config.listen))?;
        // Already now, or a long recovery would pass for a hang.
        let board = Board::default();
        let _http = (config
            .http
            .map(|address| serve_http(&config, address, &board)))
        .transpose()?;
        let (dir, setup) = (config.data_dir.clone(), setup(&config));
        let restoring = tokio::task::spawn_blocking(move || Restored::open(&dir, setup, app));
        let restored = restoring.await.map_err(Cause::system("recover"))??;
        Ok(Self {
            config,
            listener,
            restored,
            board,
            _http,
        })
    }

    /// Serves until `shutdown` completes, or until going on would be unsafe. A leader first hands
    /// over, which takes two seconds at most. Beginning a
    /// scenario's [`RunClock`] and playing its crashes are left to the caller.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), NodeError> {
        let Self {
            config,
            mut restored,
            ..
        } = self;
        announce(&config, &restored);
        let identity = Identity::new(config.cluster.id, &config.key).map_err(Cause::from)?;
        let identity = identity.with_settings(config.cluster.shared_settings());
        let setup = setup(&config);
        restored.replica.learn(&config.cluster.chain);
        let network = Network::new(&config, &identity, restored.replica.directory().clone());
        let (peers, access) = (network.peers.clone(), network.access());
        let actor = script(&config).map(|script| {
            let others = network.members().0.iter().map(|it| it.id).collect();
            Actor::new(script, setup.signer.clone(), others)
        });
        let snapshots = restored.storage.snapshots();
        let (inbox, inputs) = Inbox::new(&setup, peers, snapshots.clone(), self.board);
        let downloader = Downloader::new(identity.clone(), snapshots.clone());
        let background = Background {
            runtime: tokio::runtime::Handle::current(),
            results: inbox.sender(),
            planner: config.cluster.planner,
            downloader: Arc::new(downloader.into()),
            setup,
            initial: restored.initial.clone(),
            snapshots,
            data_dir: config.data_dir.clone(),
        };
        let driver = Driver::new(restored, network, actor, background, inbox.gauges());
        let mut driving = tokio::task::spawn_blocking(move || driver.run(&inputs));
        // Also stops the thread if this future is dropped.
        let stop = StopOnDrop(inbox.sender());
        let closing = CancellationToken::new();
        let _close = closing.drop_guard_ref();
        let serving = beware_transport::serve(
            self.listener,
            identity,
            access,
            Arc::new(inbox),
            closing.clone(),
        );
        // The links stay open while the driver leaves.
        let leaving = async {
            shutdown.await;
            let _ = stop.0.send(Input::Leave);
            std::future::pending().await
        };
        let served = tokio::select! {
            driven = &mut driving => driven.map(|driven| (driven, Ok(()))),
            served = serving => {
                let _ = stop.0.send(Input::Stop);
                driving.await.map(|driven| (driven, served))
            }
            never = leaving => never,
        };
        let (driven, served) = served.map_err(Cause::system("go on"))?;
        driven?;
        served.map_err(Cause::from)?;
        info!("stopped");
        Ok(())
    }
}

struct StopOnDrop<A>(flume::Sender<Input<A>>);

impl<A> Drop for StopOnDrop<A> {
    fn drop(&mut self) {
        // Fails only if the driver has stopped already.
        let _ = self.0.send(Input::Stop);
    }
}

fn cannot_listen(
    config: &NodeConfig,
    key: &'static str,
    address: SocketAddr,
) -> impl FnOnce(io::Error) -> Cause {
    let path = config.path.clone();
    move |cause| Cause::Listen {
        key,
        path,
        address,
        cause,
    }
}

fn serve_http(
    config: &NodeConfig,
    address: SocketAddr,
    board: &Board,
) -> Result<beware_observe::Server, Cause> {
    let listener = std::net::TcpListener::bind(address);
    let listener = listener.map_err(cannot_listen(config, "http", address))?;
    let replicas = || config.cluster.replicas.iter();
    let own = config.cluster.entry_of(config.id);
    let own = own.and_then(|entry| entry.address.parse::<Address>().ok());
    let host = own.map_or_else(|| address.ip().to_string(), |own| own.host());
    let roster = Roster {
        cluster: config.cluster.id,
        speaker: config.id,
        sites: replicas().map(|it| (it.id, it.site.clone())).collect(),
    };
    let server = beware_observe::Server::start(listener, host, roster, board.clone());
    server.map_err(Cause::system("serve HTTP"))
}

fn setup(config: &NodeConfig) -> Setup {
    let cluster = &config.cluster;
    Setup {
        signer: Signer {
            cluster: cluster.id,
            id: config.id,
            key: config.key.clone(),
        },
        incarnation: Incarnation::FOUNDING,
        genesis: cluster.genesis.clone(),
        callers: cluster.callers(),
        origin: cluster.origin,
        tuning: cluster.tuning,
    }
}

fn script(config: &NodeConfig) -> Option<(&Scenario, &RunClock)> {
    config.cluster.emulation.as_ref()?.script()
}

fn announce<A: StateMachine>(config: &NodeConfig, restored: &Restored<A>) {
    let position = restored.replica.position();
    info!(
        replica = %config.id,
        cluster = %config.cluster.id,
        listen = %config.listen,
        http = config.http.map(tracing::field::display),
        epoch = %position.epoch,
        view = %position.view,
        executed = %position.executed,
        "started"
    );
    if let Some(emulation) = &config.cluster.emulation {
        let asked = "as [emulation] in the cluster file asks";
        if emulation.matrix().is_some() {
            warn!("links are emulated: every message is held back, {asked}");
        }
        if let Some((scenario, clock)) = emulation.script() {
            warn!(
                events = scenario.events().len(),
                run_ms = clock.elapsed().map(|time| time.as_millis()),
                "a scenario is playing: replicas may lie, stall or be killed, {asked}"
            );
        }
        if let Some((scenario, clock)) = emulation.script()
            && clock.elapsed().is_some_and(|time| scenario.is_over(time))
        {
            warn!(
                "all its events are over; to play them again, stop all and remove scenario.start"
            );
        }
        for note in emulation.notes() {
            warn!("{}", note.escape_debug());
        }
    }
}
