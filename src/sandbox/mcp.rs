//! `pssbot mcp` as a process, and a plain client for it.

use std::ffi::OsStr;

use reqwest::RequestBuilder;
use serde_json::{Value as Json, json};
use tempfile::NamedTempFile;

use super::process::BotProcess;
use super::stage::Document;
use crate::config::Settings;
use crate::error::{Error, Result};

/// The secret of the token with this name.
pub fn secret_of(name: &str) -> String {
    format!("{name}-sample-secret-of-a-sufficient-length")
}

/// A configuration file with these tokens, each a name and a scope. Its documents are `owned`,
/// with the owner's key, and `restricted`, with the bot's.
pub fn config_file(document: &Document, tokens: &[(&str, Json)]) -> Result<NamedTempFile> {
    let source = |key| json!({"url": document.base_url, "doc_id": document.id, "api_key": key});
    let token = |(name, scope): &(&str, Json)| json!({"name": name, "token": secret_of(name), "scope": scope});
    let config = json!({
        "documents": {"owned": source(&document.owner_key), "restricted": source(&document.bot.key)},
        "tokens": Vec::from_iter(tokens.iter().map(token)),
        "allowed_hosts": ["mcp.example.org"],
        "allowed_origins": ["https://app.example.org"],
    });
    let file = NamedTempFile::new().map_err(Error::fault)?;
    // JSON is YAML too.
    std::fs::write(&file, format!("{config:#}")).map_err(Error::fault)?;
    Ok(file)
}

/// Dropping it kills it.
pub struct McpProcess {
    pub process: BotProcess,
    pub config: NamedTempFile,
}

impl McpProcess {
    pub async fn start(program: impl AsRef<OsStr>, config: NamedTempFile) -> Result<Self> {
        let path = config.path().to_string_lossy();
        let arguments = ["mcp", "--config", &path, "--listen", "127.0.0.1:0"];
        let process = BotProcess::spawn_with(program, &arguments, &Settings::new()).await?;
        Ok(Self { process, config })
    }

    pub fn url(&self) -> String {
        self.process.port.url("/mcp")
    }

    /// With no token yet.
    pub fn request(&self, method: &str, params: Json) -> RequestBuilder {
        (self.process.port.http.post(self.url()))
            .header("Accept", "application/json, text/event-stream")
            .header("MCP-Protocol-Version", "2025-06-18")
            .json(&json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}))
    }

    /// The whole JSON-RPC reply.
    pub async fn ask(&self, token_name: &str, method: &str, params: Json) -> Result<Json> {
        let request = self.request(method, params).bearer_auth(secret_of(token_name));
        request.send().await.map_err(Error::fault)?.json().await.map_err(Error::fault)
    }

    /// The structured result. A tool's error is an [`Error::Mistake`].
    pub async fn call(&self, token_name: &str, tool: &str, arguments: Json) -> Result<Json> {
        let params = json!({"name": tool, "arguments": arguments});
        let mut reply = self.ask(token_name, "tools/call", params).await?;
        match reply["result"]["isError"].as_bool() {
            Some(false) => Ok(reply["result"]["structuredContent"].take()),
            Some(true) => Err(Error::mistake(
                reply["result"]["content"][0]["text"].as_str().unwrap_or_default(),
            )),
            None => Err(Error::fault(reply)),
        }
    }
}
