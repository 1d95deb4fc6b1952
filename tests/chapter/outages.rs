//! One service at a time goes wrong.

use std::sync::atomic::Ordering::SeqCst;

use pssbot::app::App;
use pssbot::sandbox::grist::KeyHolder;

use crate::support::prelude::*;

const A_WHILE: std::time::Duration = std::time::Duration::from_millis(300);

/// A fault for the first request whose path ends so.
fn once(ending: &'static str, fault: Fault) -> impl FnMut(&str, &str) -> Option<Fault> + Send {
    let mut fault = Some(fault);
    move |_, path| fault.take_if(|_| path.ends_with(ending))
}

#[tokio::test]
async fn a_write_is_stored_once_whatever_becomes_of_its_first_try() {
    for fault in [
        Fault::LoseReply,
        Fault::Refuse,
        Fault::ServerError,
        Fault::RateLimited,
        Fault::Late(A_WHILE),
        Fault::Down(A_WHILE),
    ] {
        let mut chapter = Chapter::on_the_stand_in().await;
        chapter.posted_event("date:1/9").await;
        chapter.set_scene("apply kit@example.org kit\nas rep").await;
        let scripts = [
            ("/roster screener process id:2", "Email to kit"),
            ("/rsvp me\npress Send RSVP", "New RSVP #1"),
            ("/roster note text:Hello person:kit", "Noted"),
            ("give 25 Fern Hollowell", "New donation"),
            ("join kit", "Auto-linked"),
        ];
        for (script, announced) in scripts {
            chapter.stand_in().set_fault(once("/apply", fault));
            assert_says!(chapter.play(script).await, "✅", announced);
        }
        let counts = ["People", "Event_RSVPs", "Local_donations", "Discord_users"]
            .map(async |table| chapter.rows(table).await.len());
        assert_eq!(futures::future::join_all(counts).await, [13, 1, 12, 12], "{fault:?}");
        assert_eq!(chapter.statuses_of(13).await, ["join backlog", "unvetted (ready for vetting)"]);
        assert_eq!(chapter.row("People", 13).await["notes"], "[2026-12-28 @rep]: Hello\n");
        assert_eq!(chapter.mails().len(), 1);
    }
}

#[tokio::test]
async fn a_spent_daily_limit_gets_an_apology_and_one_alert_with_its_reference() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stand_in().set_daily_limit_spent(true);
    let edit = "/member me edit field:handle value:Newname";
    let reply = chapter.user("ada").runs(edit).await.unwrap().to_string();
    assert_says!(chapter.user("ben").runs(edit).await.unwrap(), "Sorry");
    chapter.settle().await;
    assert_says!(reply, "daily limit is used up");
    let reference = reply.rsplit('`').nth(1).unwrap();
    assert_says!(chapter.alerts(), reference, "happened 2 times");
    assert_says!(logged(), reference);
    assert_eq!(chapter.messages(world::ALERTS).len(), 1);

    chapter.set_scene("give 25 Fern Hollowell\nwait 1").await;
    chapter.stand_in().set_daily_limit_spent(false);
    assert_says!(chapter.play("wait 1").await, "New donation #12");
}

#[tokio::test]
async fn a_message_that_must_wait_is_not_overtaken() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter.discord().set_fault(once("/users/@me/channels", Fault::ServerError));
    assert_says!(
        chapter.play("/rsvp accept numbers:1").await,
        "Not told yet",
        "Olive (@olive) accepted Ada"
    );
    chapter.set_scene("/event reschedule date:1/16\npress Reschedule\nwait 1").await;
    let dms = chapter.dms("ada");
    assert!(
        dms.len() == 2 && dms[0].contains("You have a seat") && dms[1].contains("has moved"),
        "{dms:?}"
    );
}

#[tokio::test]
async fn a_job_that_cannot_succeed_alerts_and_at_last_gives_up() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    for _ in 0..100 {
        chapter.advance(TimeDelta::minutes(15)).await;
    }
    assert_says!(
        chapter.alerts(),
        "A job keeps failing",
        "A job has given up",
        "has your screener” to k"
    );
    assert_eq!(chapter.port().unwrap().metric("jobs_given_up").await, Some(1));
}

#[tokio::test]
async fn a_dropped_gateway_fails_the_health_check_until_it_is_back() {
    let chapter = Chapter::on_the_stand_in().await;
    let port = chapter.port().unwrap().clone();
    chapter.discord().refuse_gateway(true);
    chapter.discord().drop_gateway();
    until("the health check to fail", async || !port.is_healthy().await).await;
    assert_says!(
        port.http.get(port.url("/healthz")).send().await.unwrap().text().await.unwrap(),
        "gateway is down"
    );
    until("the alert", async || {
        chapter.advance(TimeDelta::minutes(1)).await;
        chapter.alerts().contains("The Discord gateway is down")
    })
    .await;
    let joiner = chapter.discord().add_user("meanwhile", "Meanwhile");
    chapter.discord().join(world::UNVETTED_GUILD, joiner, &[]);

    chapter.discord().refuse_gateway(false);
    until("the welcome", async || {
        !chapter.discord().dms(joiner).is_empty() && port.is_healthy().await
    })
    .await;
    assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
    assert_says!(chapter.alerts(), "The Discord gateway is down");
    assert_says!(chapter.dms("meanwhile")[0], "Welcome");
}

#[tokio::test]
async fn a_second_copy_refuses_to_start() {
    let chapter = Chapter::on_the_stand_in().await;
    let second = App::from_settings(&chapter.stage.settings, chapter.stage.clock.clone()).await;
    assert_says!(second.err().unwrap(), "another pssbot is using");
    assert!(chapter.port().unwrap().is_healthy().await);
}

#[tokio::test]
async fn a_damaged_journal_is_set_aside_and_nothing_is_sent_again() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/29 time:8am").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1\napply kit@example.org kit\njoin newcomer\ngive 25 Fern Hollowell").await;
    chapter.stop_bot().await.unwrap();
    for file in std::fs::read_dir(chapter.stage.state_dir.path()).unwrap() {
        std::fs::write(file.unwrap().path(), "x".repeat(5000)).unwrap();
    }
    let missed =
        pssbot::sandbox::collective::Charge::once(2, chapter.clock.now(), 500, "Gil Amberlow");
    chapter.stage.collective.add(missed);
    let story = chapter.play("restart\nwait 1").await;
    assert_says!(story, "The journal was damaged");
    assert_story!(
        story.replace(chapter.stage.state_dir.path().to_str().unwrap(), "state").replace('\\', "")
    );
    assert_says!(
        chapter
            .user("olive")
            .presses(&chapter.message_with(event.thread, "RSVP #2"), "Accept")
            .await
            .unwrap(),
        "You accepted Ben"
    );
    assert_says!(
        chapter.news().await,
        "Olive (@olive) accepted Ben",
        "You have a seat",
        "Reminder"
    );
}

#[tokio::test]
async fn an_idle_day_costs_at_most_500_grist_calls() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "give 25 Fern Hollowell\njoin newcomer\nas rep\n/vetting pass person:hana\npress Yes",
        )
        .await;
    let before = chapter.port().unwrap().metric("grist_calls_total").await.unwrap();
    for _ in 0..24 * 12 {
        chapter.wait_for_the_check().await;
    }
    let calls = chapter.port().unwrap().metric("grist_calls_total").await.unwrap() - before;
    assert!((288..=500).contains(&calls), "{calls}");
}

#[tokio::test]
async fn autocomplete_and_acknowledgement_never_wait_for_grist() {
    let chapter = Chapter::on_the_stand_in().await;
    chapter.stand_in().forget_calls();
    for line in [
        "/roster note person:a",
        "/event new region:",
        "/event info event_id:",
        "/roster discord link joiner:",
        "/roster status add status:",
    ] {
        chapter.user("rep").suggestions(line).await.unwrap();
    }
    assert!(chapter.stand_in().calls().iter().all(|call| call.holder != Some(KeyHolder::Bot)));
    chapter.stand_in().set_fault(|_, _| Some(Fault::Hang(std::time::Duration::from_secs(3600))));
    let hurried =
        chapter.user("ada").with_patience(std::time::Duration::ZERO).runs("/member me info").await;
    assert_says!(hurried.unwrap_err(), "acknowledged");
}

#[tokio::test]
async fn metrics_count_commands_and_their_latencies() {
    let mut chapter = Chapter::on_the_stand_in().await;
    assert_says!(
        chapter.play("as ada\n/member me info\n/event post").await,
        "Your record",
        "needs the Organizer role"
    );
    let port = chapter.port().unwrap();
    let wanted = [
        r#"pssbot_commands_total{command="/member me info",outcome="ok"} 1"#,
        r#"{command="/event post",outcome="refused"} 1"#,
        r#"pssbot_command_seconds_count{command="/member me info"} 1"#,
    ];
    until("the metrics", async || {
        let text = port.http.get(port.url("/metrics")).send().await.unwrap().text().await.unwrap();
        wanted.iter().all(|line| text.contains(line))
    })
    .await;
}

#[tokio::test]
async fn a_job_runner_that_can_take_on_nothing_fails_the_health_check() {
    let chapter = Chapter::on_the_stand_in().await;
    let port = chapter.port().unwrap();
    let hanging = std::sync::Arc::new(std::sync::atomic::AtomicUsize::new(0));
    let counted = hanging.clone();
    chapter.discord().set_fault(move |_, _| {
        counted.fetch_add(1, SeqCst);
        Some(Fault::Hang(std::time::Duration::from_secs(3600)))
    });
    (0..20).for_each(|index| {
        chapter.discord().join(
            world::UNVETTED_GUILD,
            chapter.discord().add_user(&format!("joiner{index}"), "Joiner"),
            &[],
        )
    });
    until("every slot to be taken", async || hanging.load(SeqCst) >= 16).await;
    assert!(port.is_healthy().await);
    chapter.clock.advance(TimeDelta::minutes(2));
    assert_says!(
        port.http.get(port.url("/healthz")).send().await.unwrap().text().await.unwrap(),
        "the job runner is stuck"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn commands_that_queue_behind_a_failing_load_share_its_failure() {
    let mut chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.stand_in().set_fault(|_, _| Some(Fault::ServerError));
    chapter.start_bot().await.unwrap();
    let ada = chapter.user("ada");
    let before = chapter.port().unwrap().metric("grist_calls_total").await.unwrap();
    for reply in futures::future::join_all((0..10).map(|_| ada.runs("/member me info"))).await {
        assert_says!(reply.unwrap(), "Grist is not answering");
    }
    assert!(chapter.port().unwrap().metric("grist_calls_total").await.unwrap() - before <= 8);
    chapter.settle().await;
    assert_says!(chapter.alerts(), "Unhandled error");
}

#[tokio::test]
async fn an_address_that_the_mail_server_refuses_is_reported() {
    let mut chapter = Chapter::start().await;
    chapter.stage.smtp.reject("kit@example.org");
    assert_says!(
        chapter.play("as rep\n- apply kit@example.org kit\n/roster screener process id:2").await,
        "is not a working address"
    );
    assert_says!(chapter.alerts(), r"k\*t@", "their address was refused");
}

#[tokio::test]
async fn a_job_from_a_newer_release_is_set_aside_and_reported_once() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let insert = "INSERT INTO jobs (id, kind, lane, payload, state, due)
        VALUES ('novelty:1', 'novelty', 'novelty', '{}', 'waiting', 0)";
    chapter.journal().execute(insert, []).unwrap();
    chapter.settle().await;
    chapter.start_bot().await.unwrap();
    chapter.advance(TimeDelta::days(1)).await;

    let alerts = chapter.messages(world::ALERTS);
    let [alert] = alerts.as_slice() else { panic!("one alert: {alerts:?}") };
    assert_says!(alert, "novelty:1", "kept until you run a version that can");
    assert_eq!(chapter.port().unwrap().metric("jobs_retrying").await, Some(0));
}

#[tokio::test]
async fn a_mark_that_cannot_be_read_stops_only_its_own_watcher() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.journal().execute("UPDATE marks SET value = '{' WHERE key LIKE 'seen:%'", []).unwrap();

    let news = chapter.play("apply kit@example.org kit").await;
    assert_says!(
        news,
        "New screener",
        "I have stopped watching events",
        "the journal's mark “seen:"
    );

    // The daily pruning reads every mark.
    assert_never_says!(chapter.play("wait 25").await, "keeps failing");
    assert_says!(chapter.play("apply sol@example.org sol").await, "New screener");
    assert_says!(chapter.alerts(), "I have stopped watching events");
    chapter.take_as_read();
}
