//! One local client, on standard input and output.

use rmcp::ServiceExt;
use rmcp::service::ServerInitializeError;
use rmcp::transport::async_rw::AsyncRwTransport;
use tokio_util::sync::CancellationToken;

use super::server::Server;
use super::{Config, LARGEST_MESSAGE};
use crate::error::{Error, Result};

/// Serves with the scope of the token of that name, until the input ends or `stop`.
pub async fn serve_stdio(config: &Config, name: &str, stop: CancellationToken) -> Result<()> {
    let Some(server) = Server::for_each_token(config)?.into_iter().find(|it| it.token.name == name)
    else {
        let names = Vec::from_iter(config.tokens.iter().map(|token| token.name.as_str()));
        return Err(Error::mistake(format!("--token takes a token's name: {}.", names.join(", "))));
    };
    let transport = AsyncRwTransport::new_server(tokio::io::stdin(), tokio::io::stdout())
        .with_max_line_length(LARGEST_MESSAGE);
    match server.serve_with_ct(transport, stop).await {
        Ok(running) => running.waiting().await.map(drop).map_err(Error::fault),
        Err(ServerInitializeError::ConnectionClosed(_) | ServerInitializeError::Cancelled) => {
            Ok(())
        }
        // Its own text would quote what the client sent.
        Err(_) => Err(Error::fault("The client did not begin as the protocol requires.")),
    }
}
