//! A usual chapter, or a multiple of one.

use chrono::TimeDelta;
use pssbot::sandbox::discord::{Actor, world};
use pssbot::sandbox::stage::Stage;
use serde_json::{Value as Json, json};

const PEOPLE: i64 = 2000;
const EVENTS: i64 = 500;
const RSVPS_AN_EVENT: i64 = 20;
/// One event in this many is still ahead.
const AHEAD: i64 = 50;
const ON_DISCORD: i64 = 200;
/// Clear of the sample chapter's rows.
pub const FIRST_ID: i64 = 100;

/// Each person has an account, a screener, four statuses and a donation. Returns those on Discord.
pub async fn add(stage: &Stage, scale: i64) -> Vec<Actor> {
    add_people_and_events(stage, PEOPLE * scale, EVENTS * scale).await
}

pub async fn add_people_and_events(stage: &Stage, people: i64, events: i64) -> Vec<Actor> {
    let days_ago = |days: i64| (stage.clock.now() - TimeDelta::days(days)).timestamp();
    let mut rows = Vec::new();
    let mut actors = Vec::new();
    let mut add = |table: &str, id: Option<i64>, cells: Json| {
        rows.push(json!(["AddRecord", table, id, cells]))
    };
    for index in 0..people {
        let id = FIRST_ID + index;
        let user = 1_200_000_000_000_000_000 + index as u64;
        let name = format!("member{index}");
        if index < ON_DISCORD {
            stage.discord.add_user_with_id(user, &name, &name);
            stage.discord.join(world::MAIN_GUILD, user, &[world::VETTED]);
            actors.push(stage.discord.actor(user));
        }
        let address = format!("{name}@example.org");
        let paid = days_ago(index % 380) / 86_400 * 86_400;
        add(
            "Discord_users",
            Some(id),
            json!({"discord_id": user.to_string(), "discord_username": name, "discord_display": format!("Display {index}")}),
        );
        add(
            "People",
            Some(id),
            json!({"discord_id": id, "common_handle": format!("Handle {index}"), "initial_email_address": address, "notes": "[2026-01-05 @rep]: Prefers weekends.\n"}),
        );
        let why = "I would like to learn safely, and a friend told me that the classes here are patient and well run.";
        add(
            "Intake_screen_form",
            None,
            json!({"your_email": address, "discord_handle": name, "region": "North", "why_join": why, "validated_identity": id}),
        );
        for (step, status) in (0..).zip([
            "join backlog",
            "waiting for donation",
            "unvetted (ready for vetting)",
            "vetted",
        ]) {
            add(
                "Status_actions",
                None,
                json!({"person": id, "status": status, "status_effective_datetime": days_ago(900 - step)}),
            );
        }
        add(
            "Local_donations",
            None,
            json!({"person": id, "donation_name": name, "donation_type": "open collective one time", "trans_date": paid, "effective_date": paid, "transaction_ID": id.to_string(), "order_ID": id.to_string()}),
        );
    }
    for index in 0..events {
        let id = FIRST_ID + index;
        let is_ahead = index % AHEAD == 0;
        let guests = Vec::from_iter(
            (0..RSVPS_AN_EVENT).map(|seat| json!(FIRST_ID + (index * 7 + seat * 97) % people)),
        );
        let starts = days_ago(if is_ahead { -5 - index % 90 } else { 1 + index * 3 % 1500 });
        let attendees = [&[json!("L")], &guests[..if is_ahead { 0 } else { 12 }]].concat();
        let kind = ["P1", "P2", "D1", "R1"][index as usize % 4];
        let region = ["North", "South", "East", "Central", "Peninsula"][index as usize / 3 % 5];
        add(
            "Events",
            Some(id),
            json!({"event_datetime": starts, "region": region, "structured_event": ["L", kind], "location": "Cedar Range", "counts_for_ToG": true, "attendees": attendees, "instructors": ["L", guests[19]]}),
        );
        for (seat, guest) in guests.iter().enumerate() {
            let (gear, notes) = if seat % 4 == 0 {
                (json!(["L", "holster"]), "I may be ten minutes late.")
            } else {
                (Json::Null, "")
            };
            add(
                "Event_RSVPs",
                None,
                json!({"validated_event": id, "validated_identity": guest, "status_from_organizer": "accepted", "gear_needs": gear, "notes": notes}),
            );
        }
    }
    for rows in rows.chunks(2000) {
        stage.owner.apply(rows).await.unwrap();
    }
    actors
}
