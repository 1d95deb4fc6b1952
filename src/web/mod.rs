//! The HTTP side: webhooks, pages, health and metrics.

mod collective;
mod grist;
mod guard;
mod pages;
mod server;

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use futures::future::BoxFuture;
use tokio::sync::Semaphore;

#[cfg(feature = "mcp")]
pub(crate) use guard::{credentials, is_secret};
pub use server::serve;
#[cfg(feature = "mcp")]
pub(crate) use server::serve_within;

use crate::bot::{Bot, metrics};
use crate::error::Error;

/// Says what is wrong with the bot, if anything is.
pub type HealthCheck = Arc<dyn Fn() -> BoxFuture<'static, Option<&'static str>> + Send + Sync>;

/// A status, and a sentence for whoever reads the sender's log.
type Reply = (StatusCode, &'static str);

#[derive(Clone)]
struct Web {
    bot: Arc<Bot>,
    health: HealthCheck,
    bodies: guard::Bodies,
    forms: Arc<Semaphore>,
}

pub fn router(bot: Arc<Bot>, health: HealthCheck) -> Router {
    let page =
        get(pages::answer).post(pages::answer).layer(DefaultBodyLimit::max(pages::LARGEST_FORM));
    let forms = Arc::new(Semaphore::new(pages::FORMS_AT_ONCE));
    Router::new()
        .route("/p/{*path}", page)
        .route("/healthz", get(healthz))
        .route("/metrics", get(report_metrics))
        .route("/webhooks/grist/{table}", post(grist::receive))
        .route("/webhooks/opencollective", post(collective::receive))
        .with_state(Web { bot, health, bodies: guard::Bodies::default(), forms })
}

async fn healthz(State(web): State<Web>) -> Reply {
    (web.health)()
        .await
        .map_or((StatusCode::OK, "ok"), |trouble| (StatusCode::SERVICE_UNAVAILABLE, trouble))
}

async fn report_metrics(
    State(web): State<Web>,
) -> Result<([(&'static str, &'static str); 1], String), StatusCode> {
    let text = metrics::render(&web.bot).map_err(|_| StatusCode::SERVICE_UNAVAILABLE)?;
    Ok(([("content-type", "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}

impl Web {
    /// Raises an alert about a webhook that could not be journaled, and returns an error reply so
    /// that the sender knows it was not stored.
    fn not_stored(&self, sender: &str, error: &Error) -> Reply {
        self.bot.alerts.raise(
            &format!("A webhook from {sender} could not be stored"),
            "",
            &error.to_string(),
        );
        (StatusCode::SERVICE_UNAVAILABLE, "not stored; send it again")
    }
}
