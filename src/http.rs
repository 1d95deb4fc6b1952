//! The HTTP client that every service shares, since each client holds the trusted certificates.

use std::time::Duration;

use crate::error::{Error, Result};

/// It has timeouts, because serenity sets none of its own.
pub(crate) fn client() -> Result<reqwest::Client> {
    reqwest::Client::builder()
        .connect_timeout(Duration::from_secs(10))
        .timeout(Duration::from_secs(30))
        .user_agent(concat!("pssbot/", env!("CARGO_PKG_VERSION")))
        .pool_max_idle_per_host(8)
        .build()
        .map_err(Error::fault)
}
