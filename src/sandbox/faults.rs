//! Failures that a test can make any stand-in show.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use parking_lot::Mutex;

use super::serve::Connection;

/// One way for a request to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Answer as the service does when asked too often.
    RateLimited,
    /// Answer as the service does when it is broken.
    ServerError,
    /// Wait, then drop the connection without doing the work.
    Hang(Duration),
    /// Drop the connection at once without doing the work.
    Refuse,
    /// Do the work, then drop the connection instead of answering.
    LoseReply,
    /// Drop the connection at once, and do the work after a while. Later writes wait their turn.
    Late(Duration),
    /// Drop the connection, and close the port for a while.
    Down(Duration),
}

type Hook = Box<dyn FnMut(&str, &str) -> Option<Fault> + Send>;

/// Holds the function that decides which requests fail. Clones share it.
#[derive(Clone, Default)]
pub struct FaultHook {
    hook: Arc<Mutex<Option<Hook>>>,
    late_work: Arc<tokio::sync::Mutex<()>>,
}

impl FaultHook {
    /// Asks `hook` about every later request, giving it the method and the path.
    pub fn set(&self, hook: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        *self.hook.lock() = Some(Box::new(hook));
    }

    /// Lets every request through again.
    pub fn clear(&self) {
        *self.hook.lock() = None;
    }

    /// The fault, if any, that this request is to meet.
    pub fn decide(&self, method: &str, path: &str) -> Option<Fault> {
        self.hook.lock().as_mut().and_then(|hook| hook(method, path))
    }
}

/// The state of [`inject`]: a hook, and the service's own wording of its errors.
#[derive(Clone)]
pub struct Faults {
    /// Decides which requests fail.
    pub hook: FaultHook,
    /// Builds the answer for [`Fault::RateLimited`].
    pub rate_limited: fn() -> Response,
    /// Builds the answer for [`Fault::ServerError`].
    pub server_error: fn() -> Response,
}

/// Middleware for a router run by [`Server`](super::serve::Server). Add it with
/// `.layer(axum::middleware::from_fn_with_state(faults, inject))`.
pub async fn inject(State(faults): State<Faults>, request: Request, next: Next) -> Response {
    if !request.method().is_safe() {
        drop(faults.hook.late_work.lock().await);
    }
    let Some(fault) = faults.hook.decide(request.method().as_str(), request.uri().path()) else {
        return next.run(request).await;
    };
    let connection = request.extensions().get::<Connection>().cloned();
    match fault {
        Fault::RateLimited => return (faults.rate_limited)(),
        Fault::ServerError => return (faults.server_error)(),
        Fault::Hang(wait) => tokio::time::sleep(wait).await,
        Fault::Refuse => {}
        Fault::Down(length) => {
            connection.iter().for_each(|connection| connection.close_port(length))
        }
        Fault::Late(wait) => {
            let turn = faults.hook.late_work.clone().lock_owned().await;
            let (head, body) = request.into_parts();
            let body = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
            tokio::spawn(async move {
                tokio::time::sleep(wait).await;
                next.run(Request::from_parts(head, body.into())).await;
                drop(turn);
            });
        }
        Fault::LoseReply => drop(next.run(request).await),
    }
    match connection {
        Some(connection) => connection.sever().await,
        None => (faults.server_error)(),
    }
}
