//! The real bot, over real sockets, against the stand-ins. With `GRIST_TEST_URL` set, each test
//! that does not need to break Grist runs in a fresh document on that server instead.

#[macro_use]
mod support;

mod access;
mod backups;
mod busy_month;
mod checkin;
mod class_alerts;
mod command_line;
mod corrections;
mod deletions;
mod doctor;
mod donation_commands;
mod donation_webhooks;
mod event_changes;
mod event_details;
mod event_posts;
mod event_times;
mod events;
mod free_plan;
mod gateway;
mod grist_init;
mod hand_edits;
mod harness;
mod hostile_webhooks;
mod intake;
mod joiners;
mod layout;
mod ledger;
mod letters;
mod manual;
#[cfg(feature = "mcp")]
mod mcp;
mod members;
mod odd_documents;
mod orders;
mod outages;
mod parsers;
mod polls;
mod pruning;
mod rate_limits;
mod real_smtp;
mod receipts;
mod refusals;
mod released;
mod renewals;
mod report;
mod restack;
mod returning;
mod roles;
mod roster;
mod rsvps;
mod seat_properties;
mod seats;
mod series;
mod sessions;
mod setup;
mod staffing;
mod standing;
mod status;
mod timers;
mod treasurer;
mod typed_text;
mod vetting;
mod walk;
