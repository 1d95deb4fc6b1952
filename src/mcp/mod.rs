//! `pssbot mcp`: Grist documents for an officer's assistant, by the Model Context Protocol.
//!
//! The server runs as a process of its own. Only [`check`] knows about the chapter's tables.

mod cells;
mod check;
mod config;
mod document;
mod http;
mod incoming;
mod refusal;
mod scope;
mod server;
mod stdio;
mod table;
mod tools;
mod verbatim;

pub use check::check;
pub use config::{Config, Transport, new_token};
pub use http::serve_http;
pub use stdio::serve_stdio;

const LARGEST_ATTACHMENT: usize = 10 * 1024 * 1024;
/// This has room for the largest attachment in base64 with line breaks, and the rest of the call.
const LARGEST_MESSAGE: usize = 15_000_000;
