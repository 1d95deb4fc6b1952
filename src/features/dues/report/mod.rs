//! The year's report: its figures, its chart, and how it compares with the ledger.

mod chart;
pub mod command;
mod figures;
mod members;
mod reconcile;
mod sheet;
mod view;
