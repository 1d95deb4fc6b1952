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
mod manual;
mod members;
mod odd_documents;
mod outages;
mod parsers;
mod pruning;
mod rate_limits;
mod real_smtp;
mod refusals;
mod released;
mod rsvps;
mod seat_properties;
mod seats;
mod series;
mod setup;
mod staffing;
mod standing;
mod status;
mod timers;
mod treasurer;
mod vetting;
