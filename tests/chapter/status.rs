//! `/pssbot status`, and the heartbeat.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use pssbot::sandbox::discord::Reply;
use pssbot::sandbox::serve::Server;

use crate::support::prelude::*;

/// How many calls the start makes depends on timing.
fn without_the_call_count(story: &str) -> String {
    let line = |line: &str| match line.split_once("this month:** ") {
        Some((before, after)) => {
            format!("{before}this month:** N{}\n", after.trim_start_matches(char::is_numeric))
        }
        None => format!("{line}\n"),
    };
    story.lines().map(line).collect()
}

#[tokio::test]
async fn a_well_bot_says_so_to_representatives_only() {
    let mut chapter = Chapter::prepare().await.with("GRIST_MONTHLY_CALLS", "3000").started().await;
    let story = chapter.play("as olive\n/pssbot status\nas rep\n/pssbot status").await;
    assert_says!(story, "of 3000");
    assert_story!(without_the_call_count(&story));
}

#[tokio::test]
async fn it_works_while_grist_is_down_and_names_all_that_is_wrong() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    chapter.by_hand(json!([["RenameColumn", "Events", "capacity", "seats"]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.alerts(), "A column in Grist cannot be used");
    chapter.stand_in().set_fault(|_, _| Some(Fault::ServerError));
    chapter.stage.collective.set_fault(|_, _| Some(Fault::ServerError));
    chapter.advance(TimeDelta::minutes(15)).await;
    assert_says!(
        chapter.user("rep").runs("/pssbot status").await.unwrap(),
        "✅ **Discord gateway** works",
        "❌ **Grist** has been failing since",
        "❌ **Mail** has been failing since",
        "❌ **Open Collective's ledger** has been failing since",
        "`Events.capacity`",
        r"has your screener” to k\*t@",
        "[Retry]"
    );

    chapter.start_bot_without_webhooks().await.unwrap();
    assert_says!(
        chapter.user("rep").runs("/pssbot status").await.unwrap(),
        "❌ **Grist**",
        "Last answered: Mon",
        "**Paused:** not known"
    );
}

#[tokio::test]
async fn what_has_given_up_can_be_retried_or_dismissed_even_after_a_restart() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\napply lou@example.org lou").await;
    chapter.set_scene("/roster screener process id:2\n/roster screener process id:3").await;
    for _ in 0..100 {
        chapter.advance(TimeDelta::minutes(15)).await;
    }
    assert_says!(chapter.alerts(), "A job keeps failing", "A job has given up");
    chapter.stage.smtp.set_down(false);
    chapter.set_scene("restart").await;
    assert!(chapter.mails().is_empty());

    let script = "/pssbot status\npress Dismiss\nchoose Dec 29: “Example Chapter has your screener” to l*u@e*****e.org\npress Continue\npress Retry\npress Send";
    let story = chapter.play(script).await;
    assert_says!(
        story,
        "2 given up",
        "I dismissed 1 job",
        "I tried 1 job again",
        "None has failed",
        "Email to kit"
    );
    assert_story!(without_the_call_count(&story));
    assert_eq!(chapter.mails().len(), 1);
    assert_eq!(chapter.files_with("@example.org"), [""; 0]);
}

#[tokio::test]
async fn a_letter_that_has_given_up_loses_its_address_after_two_weeks() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    for _ in 0..100 {
        chapter.advance(TimeDelta::minutes(15)).await;
    }
    assert_says!(chapter.alerts(), "A job keeps failing", "A job has given up");
    chapter.advance(TimeDelta::days(13)).await;
    assert_says!(chapter.play("/pssbot status").await, "1 given up");
    chapter.advance(TimeDelta::days(2)).await;
    assert_says!(chapter.play("/pssbot status").await, "None has failed");
    assert_eq!(chapter.files_with("@example.org"), [""; 0]);
}

#[tokio::test]
async fn a_donation_that_cannot_be_stored_can_be_retried_and_never_dismissed() {
    let mut chapter = Chapter::prepare_at(crate::support::today(), false)
        .await
        .with("OC_COLLECTIVE_SLUG", "")
        .started()
        .await;
    chapter.stand_in().set_over_row_limit(true);
    chapter.set_scene("give 25 Fern Hollowell\nas rep").await;
    assert_never_says!(chapter.play("/pssbot status").await, "Dismiss");
    chapter.stand_in().set_over_row_limit(false);
    assert_says!(chapter.play("press Retry").await, "None has failed", "New donation");
}

#[tokio::test]
async fn the_heartbeat_is_fetched_only_while_the_bot_is_healthy() {
    let beats = Arc::new(AtomicUsize::new(0));
    let counted = beats.clone();
    let ping = axum::routing::get(async move || _ = counted.fetch_add(1, SeqCst));
    let monitor = Server::http(axum::Router::new().route("/sample-ping/", ping)).await.unwrap();
    let url = format!("{}/sample-ping/", monitor.url());
    let chapter = Chapter::prepare_at(crate::support::today(), false)
        .await
        .with("PSSBOT_HEARTBEAT_URL", &url)
        .started()
        .await;
    until("the first", async || beats.load(SeqCst) == 1).await;
    chapter.wait_for_the_check().await;
    until("the second", async || beats.load(SeqCst) == 2).await;

    chapter.discord().refuse_gateway(true);
    chapter.discord().drop_gateway();
    until("the outage", async || chapter.health().await != "ok").await;
    for _ in 0..3 {
        chapter.wait_for_the_check().await;
    }
    until("the alert", async || !chapter.alerts().is_empty()).await;
    assert_says!(chapter.alerts(), "The Discord gateway is down");
    assert_eq!(beats.load(SeqCst), 2);
    chapter.discord().refuse_gateway(false);
    until("the third", async || beats.load(SeqCst) == 3).await;
}

#[tokio::test]
async fn an_old_message_is_sent_only_after_a_warning_that_it_was_overtaken() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:1/9 time:11am capacity:2").await;
    chapter.rsvp(&["ada"]).await;
    chapter.discord().block_text("You have a seat at", 240_000);
    assert_says!(
        chapter.play("/rsvp accept numbers:1").await,
        "A job has given up",
        "accepted Ada"
    );
    chapter.set_scene("/event cancel\npress Cancel the event\nas rep\nin general").await;
    let question = chapter.play("/pssbot status\npress Retry").await;
    assert_says!(question, "Send this?", "(People row ", "A newer message has since gone");
    assert!(chapter.dms("ada").last().unwrap().contains("cancelled"));
}

#[tokio::test]
async fn buttons_say_so_when_someone_else_has_dealt_with_the_job() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    let status = async || chapter.user("rep").runs("/pssbot status").await.unwrap();
    let dismiss = async |report: Reply| {
        report.press("Dismiss").await.unwrap().press("Dismiss").await.unwrap()
    };
    let [first, second, third] = [status().await, status().await, status().await];
    assert_says!(dismiss(first).await, "I dismissed 1 job");
    assert_says!(dismiss(second).await, "Already done or dismissed: 1 job");
    assert_says!(third.press("Retry").await.unwrap(), "already done or dismissed");
}
