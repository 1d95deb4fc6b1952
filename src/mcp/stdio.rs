//! Serving one local client on standard input and output.

use rmcp::ServiceExt;
use rmcp::service::ServerInitializeError;
use rmcp::transport::async_rw::AsyncRwTransport;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, DuplexStream};
use tokio_util::sync::CancellationToken;

use super::incoming::Incoming;
use super::server::Server;
use super::{Config, LARGEST_MESSAGE};
use crate::error::{Error, Result};

const BUFFER: usize = 64 * 1024;

/// Serves with the scope of the token called `name`, until the input ends or `stop` is cancelled.
pub async fn serve_stdio(config: &Config, name: &str, stop: CancellationToken) -> Result<()> {
    let Some(server) = Server::for_each_token(config)?.into_iter().find(|it| it.token.name == name)
    else {
        let names = Vec::from_iter(config.tokens.iter().map(|token| token.name.as_str()));
        return Err(Error::mistake(format!("--token takes a token's name: {}.", names.join(", "))));
    };
    let (to_server, lines) = tokio::io::duplex(BUFFER);
    tokio::spawn(pass_on_bounded_lines(to_server));
    let transport = AsyncRwTransport::new_server(lines, tokio::io::stdout())
        .with_max_line_length(LARGEST_MESSAGE + "\n".len());
    match server.serve_with_ct(transport, stop).await {
        Ok(running) => running.waiting().await.map(drop).map_err(Error::fault),
        Err(ServerInitializeError::ConnectionClosed(_) | ServerInitializeError::Cancelled) => {
            Ok(())
        }
        // rmcp's own error is not shown, because it would quote what the client sent.
        Err(_) => Err(Error::fault("The client did not begin as the protocol requires.")),
    }
}

/// When this returns, for any reason, the server sees the end of its input.
async fn pass_on_bounded_lines(mut to_server: DuplexStream) -> std::io::Result<()> {
    let mut input = BufReader::with_capacity(BUFFER, tokio::io::stdin());
    let mut incoming = Incoming::default();
    loop {
        let chunk = input.fill_buf().await?;
        if chunk.is_empty() {
            return Ok(());
        }
        let line_end = chunk.iter().position(|byte| *byte == b'\n');
        let length = line_end.unwrap_or(chunk.len());
        incoming.push(&chunk[..length]);
        input.consume(line_end.map_or(length, |end| end + 1));
        if line_end.is_some() {
            to_server.write_all(&std::mem::take(&mut incoming).into_message()).await?;
            to_server.write_all(b"\n").await?;
        }
    }
}
