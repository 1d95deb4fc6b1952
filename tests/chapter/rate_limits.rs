//! Discord's rate limits and TLS, and jobs that must not hold each other up.

use std::time::Duration;

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::process::BotProcess;

use crate::support::prelude::*;
use crate::support::shortcuts::member_rows;
use crate::support::tls::TlsFront;

/// An event at which each of the first `number` added members has a seat.
fn event_with_seats(now: DateTime<Utc>, hours_ahead: i64, number: i64) -> Vec<Json> {
    let starts = (now + TimeDelta::hours(hours_ahead)).timestamp();
    let event = json!(["AddRecord", "Events", 50, {"event_datetime": starts, "region": "North", "structured_event": ["L", "P1"]}]);
    let seat = |index| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": 50, "validated_identity": 100 + index, "status_from_organizer": "accepted"}]);
    std::iter::once(event).chain((0..number).map(seat)).collect()
}

fn reminded(chapter: &Chapter, members: &[Actor]) -> usize {
    members.iter().map(|member| chapter.discord().dms(member.id()).len()).sum()
}

#[tokio::test]
async fn over_tls_200_reminders_arrive_with_no_429_while_commands_are_answered() {
    let mut chapter = Chapter::prepare_at(Utc::now(), false).await;
    let front = TlsFront::before(&chapter.discord().url()).await;
    chapter.discord().set_gateway_url(&front.url("wss"));
    chapter.discord().enforce_rate_limits();
    chapter = chapter.with("DISCORD_API_URL", &front.url("https"));
    let distrustful = pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap();
    assert_says!(distrustful, "Discord did not answer: invalid peer certificate");

    chapter = chapter.with("SSL_CERT_FILE", front.authority.path().to_str().unwrap());
    let (rows, members) = member_rows(chapter.discord(), 200, |index| format!("Member {index}"));
    chapter.by_hand(rows.into()).await;
    let bot = BotProcess::start(BINARY, &chapter.stage).await.unwrap();
    chapter.stage.point_webhooks_at(bot.port.address).await.unwrap();
    chapter.by_hand(event_with_seats(Utc::now(), 5, 200).into()).await;

    let mut answered_meanwhile = 0;
    until("every reminder", async || {
        assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
        let reminded = reminded(&chapter, &members);
        answered_meanwhile += usize::from((1..200).contains(&reminded));
        reminded >= 200
    })
    .await;
    bot.port.settle().await.unwrap();
    assert!(answered_meanwhile > 0);
    for index in 0..200 {
        let dms = chapter.dms(&format!("member{index}"));
        assert!(dms.len() == 1 && dms[0].contains("Reminder"), "{dms:?}");
    }
    assert_eq!(
        chapter.discord().requests().iter().filter(|request| request.status == 429).count(),
        0
    );
    chapter.end_of_scene();
}

#[tokio::test]
async fn many_notices_for_one_channel_keep_to_its_bucket() {
    let chapter = Chapter::on_the_stand_in().await;
    chapter.discord().enforce_rate_limits();
    let screener = |index| json!(["AddRecord", "Intake_screen_form", null, {"your_email": format!("new{index}@example.org")}]);
    chapter.by_hand((0..10).map(screener).collect()).await;
    assert_eq!(chapter.messages(world::RECORDS_WORKSTREAM).len(), 10);
    assert!(chapter.discord().requests().iter().all(|request| request.status != 429));
}

#[tokio::test]
async fn a_long_429_delays_only_its_route_and_a_dm_channel_is_opened_once() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let members = chapter.add_members(20, |index| format!("Member {index}")).await;
    chapter.discord().demand_wait(Some(("users/@me/channels", Duration::from_mins(20))));
    chapter.by_hand(event_with_seats(chapter.clock.now(), 5, 20).into()).await;
    chapter.end_of_scene();
    chapter.discord().demand_wait(None);
    let openings = |chapter: &Chapter, status| {
        let requests = chapter.discord().requests();
        requests
            .iter()
            .filter(|request| request.path.ends_with("me/channels") && request.status == status)
            .count()
    };
    let refusals = openings(&chapter, 429);

    chapter.advance(TimeDelta::minutes(19)).await;
    assert_eq!(chapter.health().await, "ok");
    assert_says!(chapter.play("give 25 Fern Hollowell").await, "New donation");
    assert_eq!(
        [reminded(&chapter, &members), openings(&chapter, 429), openings(&chapter, 200)],
        [0, refusals, 0]
    );

    chapter.advance(TimeDelta::minutes(1)).await;
    assert_eq!(reminded(&chapter, &members), 20);
    chapter.start_bot().await.unwrap();
    let later = (chapter.clock.now() + TimeDelta::hours(23)).timestamp();
    chapter.by_hand(json!([["UpdateRecord", "Events", 50, {"event_datetime": later}]])).await;
    assert_eq!([reminded(&chapter, &members), openings(&chapter, 200)], [40, 20]);
    chapter.end_of_scene();
}

/// The letters are still in hand when the others arrive, so those cannot have waited for them.
#[tokio::test]
async fn forty_stuck_letters_hold_up_neither_a_notice_nor_a_dm() {
    let chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_silent(true);
    chapter.process_applicants(40).await;

    let charge = Charge::once(7, chapter.clock.now(), 500, "Gil Amberlow");
    chapter.stage.collective.add(charge.clone());
    chapter.port().unwrap().hear_from_collective(&charge.order_processed(7)).await.unwrap();
    chapter.discord().join(world::UNVETTED_GUILD, chapter.discord().add_user("kit", "Kit"), &[]);
    until("the notice and the DM", async || {
        !chapter.messages(world::DONATIONS).is_empty() && !chapter.dms("kit").is_empty()
    })
    .await;
    assert_eq!(chapter.port().unwrap().metric("jobs_retrying").await, Some(0));
    assert!(chapter.port().unwrap().metric("jobs_due").await >= Some(40));

    chapter.settle().await;
    assert_says!(chapter.alerts(), "Mail cannot be sent", "the mail server timed out");
    chapter.stage.smtp.set_silent(false);
    chapter.advance(TimeDelta::minutes(1)).await;
    assert_eq!(chapter.mails().len(), 40);
    chapter.end_of_scene();
}
