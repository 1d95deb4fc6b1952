//! Serving MCP over Streamable HTTP.
//!
//! The server keeps no sessions. Each request brings its own token, so no session can be hijacked.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use futures::TryStreamExt;
use rmcp::transport::streamable_http_server::session::never::NeverSessionManager;
use rmcp::transport::{StreamableHttpServerConfig, StreamableHttpService};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::incoming::Incoming;
use super::scope::Token;
use super::server::Server;
use super::verbatim::VerbatimAnswer;
use super::{Config, LARGEST_MESSAGE};
use crate::error::{Error, Result};
use crate::web::{credentials, is_secret, serve_within};

/// This is long enough for a slow upload, and for a call that waits its turn at Grist.
const LONGEST_CONNECTION: Duration = Duration::from_secs(300);
const LARGE_BODY: usize = 1_000_000;
const LARGE_BODIES_AT_ONCE: usize = 2;

type Service = StreamableHttpService<Server, NeverSessionManager>;

struct Endpoint {
    services: Vec<(Arc<Token>, Service)>,
    large_bodies: Semaphore,
}

/// Serves until `stop`, and then lets the calls in hand finish.
pub async fn serve_http(
    config: &Config,
    address: SocketAddr,
    stop: CancellationToken,
) -> Result<()> {
    let listener = TcpListener::bind(address).await.map_err(|error| {
        Error::fault(format!("Cannot listen on {address}: {error}. Choose another with --listen."))
    })?;
    let address = listener.local_addr().map_err(Error::fault)?;
    let settings = transport_settings(config, address);
    let service = |server: Server| {
        let token = server.token.clone();
        (token, Service::new(move || Ok(server.clone()), Arc::default(), settings.clone()))
    };
    let endpoint = Endpoint {
        services: Server::for_each_token(config)?.into_iter().map(service).collect(),
        large_bodies: Semaphore::new(LARGE_BODIES_AT_ONCE),
    };
    if !address.ip().is_loopback() {
        tracing::warn!("this address is not loopback, and tokens reach it unencrypted");
    }
    tracing::info!(%address, "listening");
    let router = Router::new().route("/mcp", any(answer)).with_state(Arc::new(endpoint));
    serve_within(LONGEST_CONNECTION, listener, router, stop).await;
    Ok(())
}

fn transport_settings(config: &Config, address: SocketAddr) -> StreamableHttpServerConfig {
    let loopback = ["localhost", "127.0.0.1", "[::1]"];
    let own = (!address.ip().is_unspecified()).then(|| address.to_string());
    let hosts =
        loopback.map(String::from).into_iter().chain(own).chain(config.allowed_hosts.clone());
    let origins = loopback.map(|host| format!("http://{host}:{}", address.port()));
    StreamableHttpServerConfig::default()
        .with_legacy_session_mode(false)
        .with_json_response(true)
        .with_max_request_body_bytes(LARGEST_MESSAGE)
        .with_allowed_hosts(hosts)
        .with_allowed_origins(origins.into_iter().chain(config.allowed_origins.clone()))
}

async fn answer(State(endpoint): State<Arc<Endpoint>>, request: Request) -> Response {
    let Some(service) = endpoint.service_for(request.headers()) else {
        tracing::warn!("refused a request with a missing or wrong token");
        let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
        let why = "Send a token from the configuration file, as `Authorization: Bearer TOKEN`.";
        return (StatusCode::UNAUTHORIZED, challenge, why).into_response();
    };
    let length = request.headers().get(header::CONTENT_LENGTH);
    let length = length.and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    let _turn = match length.is_none_or(|length| length > LARGE_BODY) {
        true => endpoint.large_bodies.acquire().await.ok(),
        false => None,
    };
    let Ok(mut request) = with_bounded_body(request).await else {
        return (StatusCode::BAD_REQUEST, "The request broke off.").into_response();
    };
    let verbatim = VerbatimAnswer::attached_to(&mut request);
    let response = service.handle(request).await;
    if response.status() == StatusCode::FORBIDDEN {
        tracing::warn!(
            "refused a request whose Host or Origin is not in allowed_hosts or allowed_origins"
        );
    }
    verbatim.put_into(response.into_response()).await
}

async fn with_bounded_body(request: Request) -> std::result::Result<Request, axum::Error> {
    let (head, body) = request.into_parts();
    let mut chunks = body.into_data_stream();
    let mut incoming = Incoming::default();
    while let Some(chunk) = chunks.try_next().await? {
        incoming.push(&chunk);
    }
    Ok(Request::from_parts(head, incoming.into_message().into()))
}

impl Endpoint {
    /// Every token is compared, so that the time taken tells nothing.
    fn service_for(&self, headers: &HeaderMap) -> Option<&Service> {
        let offered = credentials(headers, "Bearer")?;
        let mut found = None;
        for (token, service) in &self.services {
            if is_secret(&token.secret, offered.as_bytes()) {
                found = Some(service);
            }
        }
        found
    }
}
