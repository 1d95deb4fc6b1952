//! What things cost in calls to Grist. These run in this process, because only an injected clock
//! can make a month pass.

use chrono::{DateTime, TimeDelta, Utc};
use futures::future::join_all;
use pssbot::sandbox::chapter::Chapter;
use pssbot::sandbox::discord::{Actor, world};
use pssbot::sandbox::grist::KeyHolder;

use super::{Row, population, small_month};

pub async fn measure() -> Vec<Row> {
    let mut rows = vec![("An idle day", on_an_idle_day().await.to_string())];
    rows.extend(of_rsvps().await);
    rows.extend(small_month::play().await);
    rows
}

/// The calls that were made with the bot's keys since this was last asked.
pub fn made(chapter: &Chapter) -> usize {
    let grist = chapter.grist.as_ref().unwrap();
    let calls = grist.calls();
    grist.forget_calls();
    calls.iter().filter(|call| call.holder != Some(KeyHolder::Owner)).count()
}

pub async fn pass(chapter: &Chapter, minutes: i64) {
    for _ in 0..minutes / 5 {
        chapter.clock.advance(TimeDelta::minutes(5));
        chapter.settle().await.unwrap();
    }
}

async fn usual_chapter() -> (Chapter, Vec<Actor>) {
    let now: DateTime<Utc> = "2027-01-04T17:00:00Z".parse().unwrap();
    let mut chapter = Chapter::prepare(now, None).await.unwrap();
    let members = population::add(&chapter.stage, 1).await;
    chapter.start_bot().await.unwrap();
    pass(&chapter, 5).await;
    made(&chapter);
    (chapter, members)
}

async fn on_an_idle_day() -> usize {
    let (chapter, _) = usual_chapter().await;
    pass(&chapter, 24 * 60).await;
    made(&chapter)
}

async fn of_rsvps() -> Vec<Row> {
    let (mut chapter, members) = usual_chapter().await;
    let create = "as olive\n/event new date:2027-09-04 region:North structured_event:P2 prereqs:none\npress Create the event";
    chapter.play(&format!("{create}\nin instruction/P2\n/event post")).await.unwrap();
    made(&chapter);
    let rsvp = "as ada\nin events/P2\npress RSVP\npress Send RSVP";
    let said = chapter.play(&format!("{rsvp}\nas olive\nin instruction/P2\npress Accept")).await;
    assert!(said.unwrap().contains("You have a seat"));
    let of_an_rsvp = made(&chapter);
    pass(&chapter, 5).await;
    let of_the_check = made(&chapter);

    let discord = &chapter.stage.discord;
    let post = discord.messages(discord.threads(world::EVENTS_FORUM)[0].id).remove(0);
    let count_rsvps = async || {
        chapter.stage.owner.rows("Event_RSVPs", &Default::default(), drop).await.unwrap().len()
    };
    let before = count_rsvps().await;
    let grist = chapter.grist.as_ref().unwrap();
    grist.set_calls_per_second(Some(5));
    let rsvp = async |member: &Actor| member.presses(&post, "RSVP").await?.press("Send RSVP").await;
    join_all(members[..10].iter().map(rsvp)).await;
    grist.set_calls_per_second(None);
    vec![
        ("An RSVP and its acceptance, with their webhooks and jobs", of_an_rsvp.to_string()),
        ("The check after the bot's own write", of_the_check.to_string()),
        (
            "Ten RSVPs at once, at 5 calls a second: stored",
            (count_rsvps().await - before).to_string(),
        ),
    ]
}
