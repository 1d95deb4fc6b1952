//! `pssbot mcp`: Grist documents for an officer's assistant, by the Model Context Protocol.
//!
//! It runs as a process of its own. Only [`check`] knows anything of the chapter's tables.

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
/// The largest attachment in base64 with line breaks, and the message around it.
const LARGEST_MESSAGE: usize = 15_000_000;
