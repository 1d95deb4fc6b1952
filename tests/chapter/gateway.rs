//! The gateway goes wrong. The benchmark says how soon the bot is back.

use std::time::Duration;

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::process::{BotProcess, command};

use crate::support::prelude::*;

const DOWN: &str = "the Discord gateway is down";

fn connections() -> usize {
    logged().matches("connected to the Discord gateway").count()
}

/// Someone joins while the gateway is broken, and is welcomed once. Returns the identifies spent.
async fn survives(chapter: &Chapter, fault: GatewayFault) -> usize {
    let discord = chapter.discord();
    let connections_before = connections();
    let identifies_before = discord.identifies().len();
    let name = format!("joiner{connections_before}");
    discord.break_gateway(fault);
    discord.join(world::UNVETTED_GUILD, discord.add_user(&name, "Joiner"), &[]);
    until("a new connection", async || connections() > connections_before).await;
    until("the welcome", async || !chapter.dms(&name).is_empty()).await;
    chapter.settle().await;
    assert_eq!(chapter.health().await, "ok");
    assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
    assert_eq!(chapter.dms(&name).len(), 1, "{fault:?}");
    discord.identifies().len() - identifies_before
}

#[tokio::test]
async fn a_session_is_resumed_whenever_discord_allows_that() {
    let chapter = Chapter::on_the_stand_in().await;
    let closes = [1001, 4000, 4001, 4002, 4005, 4008, 4999].map(GatewayFault::Close);
    for fault in closes.into_iter().chain([GatewayFault::Reset, GatewayFault::AskToReconnect]) {
        assert_eq!(survives(&chapter, fault).await, 0, "{fault:?}");
    }
}

#[tokio::test]
async fn a_session_that_is_over_is_replaced_and_what_was_missed_is_found() {
    let chapter = Chapter::on_the_stand_in().await;
    let closes = [4003, 4007, 4009].map(GatewayFault::Close);
    for fault in closes.into_iter().chain([GatewayFault::SessionRefused]) {
        assert_eq!(survives(&chapter, fault).await, 1, "{fault:?}");
    }
    let identifies = chapter.discord().identifies();
    assert!(identifies.windows(2).all(|pair| pair[1] - pair[0] >= Duration::from_millis(4500)));
}

#[tokio::test]
async fn heartbeats_keep_a_connection_and_a_missed_one_ends_it() {
    let chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.discord().set_heartbeat_interval(Duration::from_secs(2));
    let chapter = chapter.started().await;
    assert_eq!(survives(&chapter, GatewayFault::Silence).await, 0);
    assert_eq!(logged().matches("a heartbeat was not answered").count(), 1);
}

async fn a_hang_is_unhealthy_and_stops_no_webhook(fault: GatewayFault, cause: &str) {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.discord().break_gateway(fault);
    until("the health check to fail", async || chapter.health().await == DOWN).await;
    let charge = Charge::once(7, chapter.clock.now(), 500, "Gil Amberlow");
    chapter.stage.collective.add(charge.clone());
    assert_eq!(
        chapter.port().unwrap().hear_from_collective(&charge.order_processed(7)).await.unwrap(),
        200
    );
    assert_says!(chapter.news().await, "New donation");

    until("a new connection", async || chapter.health().await == "ok").await;
    assert_says!(logged(), cause);
    assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
}

#[tokio::test]
async fn an_unanswered_handshake_is_given_up() {
    a_hang_is_unhealthy_and_stops_no_webhook(
        GatewayFault::HandshakeHangs,
        "the handshake timed out",
    )
    .await;
}

#[tokio::test]
async fn a_connection_with_no_hello_is_given_up() {
    a_hang_is_unhealthy_and_stops_no_webhook(GatewayFault::NoHello, "the handshake timed out")
        .await;
}

#[tokio::test]
async fn an_unanswered_login_is_given_up() {
    a_hang_is_unhealthy_and_stops_no_webhook(
        GatewayFault::LoginIgnored,
        "the login was not answered",
    )
    .await;
}

#[tokio::test]
async fn a_fatal_close_code_stops_the_bot_with_its_cause_and_its_fix() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let mut last_words = String::new();
    for code in [4004, 4010, 4011, 4012, 4013, 4014] {
        let folder = tempfile::tempdir().unwrap();
        let run = command(BINARY, &chapter.stage.settings, folder.path()).output();
        let close = async {
            chapter.discord().ready().await.unwrap();
            chapter.discord().break_gateway(GatewayFault::Close(code));
        };
        let output = tokio::join!(run, close).0.unwrap();
        assert_eq!(output.status.code(), Some(78));
        last_words += &String::from_utf8(output.stderr).unwrap();
    }
    assert_story!(format!("{last_words}\n{}", chapter.alerts()));
}

#[tokio::test]
async fn a_start_does_not_spend_the_days_last_identifies() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    chapter.discord().spend_identifies(985);
    for start in 1..=2 {
        let bot = BotProcess::spawn(BINARY, &chapter.stage.settings).await.unwrap();
        until("it to hold back", async || {
            bot.log().contains("Discord allows only 15 more logins today")
        })
        .await;
        assert!(!bot.port.is_healthy().await, "start {start}");
        assert!(bot.terminate().await.unwrap().0.success());
    }
    assert!(chapter.discord().identifies().is_empty());
}

#[tokio::test]
async fn nulls_that_discord_allows_stop_nothing() {
    let chapter = Chapter::prepare().await;
    chapter.discord().use_odd_payloads();
    let mut chapter = chapter.started().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    assert_says!(
        chapter.play("/event role add role:TA member1:@ben\njoin newcomer").await,
        "Added to TAs",
        "Welcome"
    );
    chapter.stop_bot().await.unwrap();
    chapter.discord().join(world::UNVETTED_GUILD, chapter.discord().add_user("late", "Late"), &[]);
    chapter.start_bot().await.unwrap();
    until("catching up", async || !chapter.dms("late").is_empty()).await;
    assert!(pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap().would_work());
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_payload_that_cannot_be_read_is_reported_with_its_field() {
    let chapter = Chapter::on_the_stand_in().await;
    let user = json!({"id": "5", "username": ["kit@example.org"]});
    chapter.discord().dispatch("GUILD_MEMBER_ADD", json!({"guild_id": "1", "user": user}));
    chapter.discord().dispatch("SOMETHING_NEW", json!(null));
    until("the alert", async || !chapter.alerts().is_empty()).await;
    assert_says!(chapter.alerts(), "Discord sent something that I cannot read");
    assert_says!(logged(), "in GUILD_MEMBER_ADD, `user.username` has an unexpected form");
    assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
    assert_eq!(connections(), 1);
}
