//! Builds the HTTP client. The services share one client, because each client keeps its own copy of
//! the trusted certificates in memory.

use std::time::Duration;

use reqwest::Certificate;
use reqwest::redirect::Policy;

use crate::error::{Error, Result};

const TRUSTED_FILE: &str = "SSL_CERT_FILE";

pub(crate) fn client() -> Result<reqwest::Client> {
    build(Policy::default())
}

/// Builds a client that follows no redirects, for a URL whose host has been checked.
pub(crate) fn client_without_redirects() -> Result<reqwest::Client> {
    build(Policy::none())
}

fn build(redirects: Policy) -> Result<reqwest::Client> {
    let builder = reqwest::Client::builder()
        .redirect(redirects)
        .connect_timeout(Duration::from_secs(10))
        .timeout(Duration::from_secs(30))
        .user_agent(concat!("pssbot/", env!("CARGO_PKG_VERSION")))
        .pool_max_idle_per_host(8);
    let builder = own_authorities()
        .into_iter()
        .fold(builder, |builder, authority| builder.add_root_certificate(authority));
    builder.build().map_err(Error::fault)
}

/// Returns the certificates in `SSL_CERT_FILE`. They are trusted as well as the built-in ones, so
/// that the bot can reach a server that has a private certificate authority.
fn own_authorities() -> Vec<Certificate> {
    let Some(path) = std::env::var_os(TRUSTED_FILE) else { return Vec::new() };
    let bundle = std::fs::read(path).ok();
    let authorities = bundle.and_then(|bundle| Certificate::from_pem_bundle(&bundle).ok());
    authorities.unwrap_or_else(|| {
        tracing::warn!("{TRUSTED_FILE} names no readable file of PEM certificates");
        Vec::new()
    })
}
