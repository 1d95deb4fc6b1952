//! `pssbot mcp`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;

use tracing::Level;
use tracing_subscriber::filter::Targets;

use super::service::{start_logging, stop_on_signal};
use crate::app::keep_trimmed;
use crate::config::{Problems, readable_environment};
use crate::error::Result;
use crate::mcp::{Config, Transport, check, new_token, serve_http, serve_stdio};

#[derive(clap::Args)]
pub struct Arguments {
    /// The YAML file with the documents and the tokens
    #[arg(long, value_name = "FILE", required_unless_present = "new_token")]
    config: Option<PathBuf>,
    /// The IP address and port on which to serve HTTP, at /mcp
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:3000")]
    listen: SocketAddr,
    /// Serve one local client on standard input and output instead
    #[arg(long, requires = "token", conflicts_with = "listen")]
    stdio: bool,
    /// The name of the token whose scope that client gets
    #[arg(long, value_name = "NAME", requires = "stdio")]
    token: Option<String>,
    /// Try each document, say what its key can read, and serve nothing
    #[arg(long, conflicts_with = "stdio")]
    check: bool,
    /// Print a new random token
    #[arg(long, conflicts_with_all = ["check", "stdio"])]
    new_token: bool,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let Some(path) = arguments.config.filter(|_| !arguments.new_token) else {
        println!("{}", new_token()?);
        return Ok(ExitCode::SUCCESS);
    };
    let transport = if arguments.stdio { Transport::Stdio } else { Transport::Http };
    // An MCP client may start this in any folder, so a .env there may be another program's.
    let (variables, env_problems) = readable_environment();
    let config = Config::read(&path, &variables, transport)
        .map_err(|Problems(problems)| Problems([problems, env_problems].concat()))?;
    if arguments.check {
        let report = check(&config).await?;
        println!("{}", report.lines.join("\n"));
        return Ok(if report.has_failures { ExitCode::FAILURE } else { ExitCode::SUCCESS });
    }
    // Log only the MCP module, because other modules could quote a cell's value. Log to standard
    // error, because a client may be reading standard output.
    start_logging(Targets::new().with_target("pssbot::mcp", Level::INFO), std::io::stderr);
    let stop = stop_on_signal()?;
    tokio::spawn(keep_trimmed(stop.clone()));
    match arguments.token {
        Some(name) => serve_stdio(&config, &name, stop).await?,
        None => serve_http(&config, arguments.listen, stop).await?,
    }
    Ok(ExitCode::SUCCESS)
}
