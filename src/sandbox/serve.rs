//! Listens on a free loopback port for as long as a stand-in lives.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use axum::{Router, http::Request};
use hyper::{
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_util::sync::{CancellationToken, DropGuard};

/// Accepting fails when file descriptors run out; retrying at once would spin.
const ACCEPT_RETRY: Duration = Duration::from_millis(50);

/// A loopback server. Dropping it closes the port and every open connection.
pub struct Server {
    address: SocketAddr,
    _stop: DropGuard,
}

impl Server {
    /// Serves `router` over HTTP/1.1. Each request carries its [`Connection`] as an extension.
    pub async fn http(router: Router) -> io::Result<Self> {
        Self::tcp(move |stream, connection| {
            let router = TowerToHyperService::new(router.clone());
            let service = service_fn(move |mut request: Request<Incoming>| {
                request.extensions_mut().insert(connection.clone());
                router.call(request)
            });
            async move {
                let serving = http1::Builder::new().serve_connection(TokioIo::new(stream), service);
                // A client that goes away mid-request is no concern of a stand-in.
                let _ = serving.with_upgrades().await;
            }
        })
        .await
    }

    /// Runs `converse` for each connection, in a task of its own.
    pub async fn tcp<F>(
        converse: impl Fn(TcpStream, Connection) -> F + Send + 'static,
    ) -> io::Result<Self>
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let mut listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        let stop = CancellationToken::new();
        let guard = stop.clone().drop_guard();
        let (outage, mut outages) = mpsc::unbounded_channel();
        tokio::spawn(stop.clone().run_until_cancelled_owned(async move {
            loop {
                tokio::select! {
                    accepted = listener.accept() => match accepted {
                        Ok((stream, _)) => {
                            // Without this, small replies wait for a delayed ACK.
                            let _ = stream.set_nodelay(true);
                            let connection = Connection { severed: stop.child_token(), outage: outage.clone() };
                            tokio::spawn(connection.severed.clone().run_until_cancelled_owned(converse(stream, connection)));
                        }
                        Err(_) => tokio::time::sleep(ACCEPT_RETRY).await,
                    },
                    Some(length) = outages.recv() => {
                        drop(listener);
                        listener = reopen(address, length).await;
                    }
                }
            }
        }));
        Ok(Self { address, _stop: guard })
    }

    /// The port that the system chose.
    pub fn port(&self) -> u16 {
        self.address.port()
    }

    /// `http://127.0.0.1:PORT`, with no trailing slash.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

async fn reopen(address: SocketAddr, after: Duration) -> TcpListener {
    loop {
        tokio::time::sleep(after).await;
        if let Ok(listener) = TcpListener::bind(address).await {
            return listener;
        }
    }
}

/// A handle on one client's connection.
#[derive(Clone)]
pub struct Connection {
    severed: CancellationToken,
    outage: mpsc::UnboundedSender<Duration>,
}

impl Connection {
    /// Has new connections refused for a while.
    pub fn close_port(&self, length: Duration) {
        self.outage.send(length).ok();
    }

    /// Closes the connection without a word, from outside its task.
    pub(super) fn cut(&self) {
        self.severed.cancel();
    }

    /// Closes the connection without a reply. Never returns: the caller is dropped with it.
    pub async fn sever<T>(&self) -> T {
        self.cut();
        std::future::pending().await
    }

    /// Waits until the connection is severed or the server stops. An upgraded connection
    /// runs in a task of its own, and has to watch for that itself.
    pub async fn severed(&self) {
        self.severed.cancelled().await;
    }
}
