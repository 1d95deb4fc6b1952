//! Accepting connections. `axum::serve` limits neither their number nor their time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use axum::Router;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

const MOST_CONNECTIONS: u32 = 256;
const SLOWEST_HEADERS: Duration = Duration::from_secs(5);
const LONGEST_CONNECTION: Duration = Duration::from_secs(15);
/// An upload from a phone, or a long import, may take this much longer.
const MORE_TIME: Duration = Duration::from_secs(10 * 60);
const BUFFER: usize = 16 * 1024;

/// Lets a request outlast the usual time limit. Every request carries a `MoreTime`, and the handler
/// grants it once the caller has shown a valid link.
#[derive(Clone, Default)]
pub(super) struct MoreTime(Arc<AtomicBool>);

impl MoreTime {
    pub fn grant(&self) {
        self.0.store(true, SeqCst);
    }
}

/// Serves until `stop` is cancelled, and then lets the requests in progress finish. Each connection
/// carries one request, so that idle connections cannot use up the limit.
pub async fn serve(listener: TcpListener, router: Router, stop: CancellationToken) {
    serve_within(LONGEST_CONNECTION, listener, router, stop).await;
}

/// Serves like [`serve`], but lets each connection last for `longest`.
pub(crate) async fn serve_within(
    longest: Duration,
    listener: TcpListener,
    router: Router,
    stop: CancellationToken,
) {
    let permits = Arc::new(Semaphore::new(MOST_CONNECTIONS as usize));
    let next = || async { (permits.clone().acquire_owned().await, listener.accept().await) };
    while let Some((permit, accepted)) = stop.run_until_cancelled(next()).await {
        let Ok((stream, _)) = accepted else {
            // The process may be out of file descriptors, so trying again at once would spin.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new())
            .header_read_timeout(SLOWEST_HEADERS)
            .max_buf_size(BUFFER)
            .keep_alive(false);
        let more_time = MoreTime::default();
        let (service, for_the_handler) =
            (TowerToHyperService::new(router.clone()), more_time.clone());
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(for_the_handler.clone());
            service.call(request)
        });
        let connection = http.serve_connection(TokioIo::new(stream), service);
        tokio::spawn(async move {
            tokio::pin!(connection);
            if timeout(longest, &mut connection).await.is_err() && more_time.0.load(SeqCst) {
                timeout(MORE_TIME, connection).await.ok();
            }
            drop(permit);
        });
    }
    drop(listener);
    permits.acquire_many(MOST_CONNECTIONS).await.ok();
}
