//! Stand-ins for the outside services, and an invented chapter: the demo and the tests run the
//! real bot against them, on loopback.

mod browser;
pub mod chapter;
pub mod clock;
pub mod collective;
pub mod console;
pub mod demo;
pub mod discord;
pub mod examples;
pub mod faults;
pub mod grist;
#[cfg(feature = "mcp")]
pub mod mcp;
pub mod picture;
pub mod process;
pub mod running;
pub mod serve;
pub mod smtp;
pub mod stage;
