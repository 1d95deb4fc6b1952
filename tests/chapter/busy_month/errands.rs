//! The rest of an organizer's work on each event, once its RSVPs are decided. Any line may be
//! repeated, and the audit looks at where they all end.

use pssbot::grist::{Filter, RawRow};
use pssbot::sandbox::discord::Reply;

use super::steps::{ACCEPTED, World};
use crate::support::prelude::*;

const HANA: i64 = 11;

/// Who, and a command or a lasting button. `{copy}` is the first copy of `{event}`.
pub const ERRANDS: &[(&str, &str)] = &[
    ("cleo", "/member me edit field:class alerts value:P1 North"),
    ("cleo", "stop-class-alerts:"),
    ("chair", "/event change event_id:{event} location:Grange Hall"),
    ("chair", "/event repeat every:52 weeks count:2 event_id:{event}"),
    ("chair", "/event cancel event_id:{copy}"),
    ("chair", "/event restore event_id:{copy}"),
    ("grist", "a new location"),
    ("chair", "tell-change:{event}"),
    ("ada", "volunteer:{copy}"),
    ("chair", "staff-no:{copy}:{ada}/medic"),
    ("chair", "staff-yes:{copy}:{ada}/TA"),
    ("chair", "/event role add role:greeter member1:@ben event_id:{copy}"),
    ("ben", "step-down:{copy}"),
    ("grist", "an applicant as instructor"),
    ("chair", "keep-place:{copy}:{hana}"),
    ("chair", "free-place:{copy}:{hana}"),
    ("dev", "/rsvp me event_id:{copy}"),
    ("chair", "/rsvp waitlist numbers:1 event_id:{copy}"),
    ("chair", "/event capacity seats:3 event_id:{copy}"),
    ("chair", "offer-seats:{copy}"),
    ("chair", "/rsvp withdraw member:@dev event_id:{copy}"),
    ("chair", "everyone-came:{event}"),
    ("chair", "choose-attendance:{event}"),
    ("chair", "/event checkin event_id:{event}"),
];

/// Of the buttons that a question has, the first of these is pressed.
const ANSWERS: &[&str] = &[
    "Cancel 2 dates",
    "Restore 2 dates",
    "Change 2 dates",
    "Change the event",
    "Make 2 events",
    "Tell them",
    "Medic",
    "Add anyway",
    "Take me off",
    "Send RSVP",
    "Withdraw them",
    "Record it anyway",
];

impl World {
    pub async fn rows(&self, table: &str) -> Option<Vec<(i64, Json)>> {
        let with_id = |row: RawRow| (row.id, json!(row.fields));
        self.stage.owner.rows(table, &Filter::new(), with_id).await.ok()
    }

    /// The event's row, and then those of its copies.
    pub async fn series_of(&self, event: usize) -> Option<Vec<(i64, Json)>> {
        let post = self.threads_of(event, world::EVENTS_FORUM).pop()?.to_string();
        let mut rows = self.rows("Events").await?;
        let is_it = |cells: &Json| {
            cells["Discord_event"].as_str().is_some_and(|link| link.ends_with(&post))
        };
        let key = rows.iter().find(|(_, cells)| is_it(cells))?.1["event_ID"].clone();
        rows.retain(|(_, cells)| cells["event_ID"] == key || cells["series_ID"] == key);
        rows.sort_by_key(|(id, _)| *id);
        Some(rows)
    }

    /// Goes on where it was left.
    pub async fn run_errands(&self, event: usize) -> Option<()> {
        let post = self.threads_of(event, world::EVENTS_FORUM).pop()?;
        let post = self.stage.discord.messages(post).into_iter().next()?;
        post.raw_text().contains(&format!("{ACCEPTED} taken")).then_some(())?;
        loop {
            let done = self.errands_done.lock().unwrap()[event];
            let Some((who, line)) = ERRANDS.get(done) else { return Some(()) };
            self.run_errand(event, who, line, &post).await?;
            self.errands_done.lock().unwrap()[event] += 1;
        }
    }

    async fn run_errand(
        &self,
        event: usize,
        who: &str,
        line: &str,
        at_hand: &Message,
    ) -> Option<()> {
        let series = self.series_of(event).await?;
        if who == "grist" {
            let edit = match line {
                "a new location" => {
                    json!(["UpdateRecord", "Events", series[0].0, {"location": "Quarry Range"}])
                }
                _ => json!(["UpdateRecord", "Events", series[1].0, {"instructors": ["L", HANA]}]),
            };
            return self.stage.owner.apply(&[edit]).await.ok().map(drop);
        }
        let people = self.rows("People").await?;
        let person =
            |id| people.iter().find(|row| row.0 == id).unwrap().1["person_id"].as_str().unwrap();
        let key =
            |index: usize| series.get(index).map_or("", |row| row.1["event_ID"].as_str().unwrap());
        let line = (line.replace("{event}", key(0)).replace("{copy}", key(1)))
            .replace("{ada}", person(4))
            .replace("{hana}", person(HANA));
        let discord = &self.stage.discord;
        let actor = self.actor(who)?;
        let mut reply = match line.starts_with('/') {
            true => actor.runs(&line).await.ok()?,
            false => actor.presses_id(at_hand, &line).await.ok()?,
        };
        while let Some(answer) = ANSWERS.iter().find(|label| has_button(&reply, label)) {
            reply = reply.press(answer).await.ok()?;
        }
        if has_button(&reply, "Done") {
            reply =
                reply.pick(&[discord.user_named("eli")?]).await.ok()?.press("Done").await.ok()?;
        }
        let said = reply.raw_text();
        (!said.contains("Sorry, that did not work")
            && !said.contains("expired")
            && !said.contains("start again"))
        .then_some(())
    }

    pub async fn audit_errands(&self, event: usize) {
        let series = self.series_of(event).await.unwrap();
        let [(_, original), (copy_id, copy), (_, last)] = series.as_slice() else {
            panic!("{series:?}")
        };
        assert_eq!([&original["location"], &last["location"]], ["Quarry Range", "Grange Hall"]);
        assert_eq!(original["attendance"], ACCEPTED + 1);
        assert_eq!([&copy["cancelled"], &last["cancelled"]], [false, false]);
        let staff = ["TAs", "medic", "greeter", "instructors"].map(|role| copy[role].clone());
        assert_eq!(staff, [json!(["L", 4]), Json::Null, Json::Null, Json::Null]);
        let mut rsvps = self.rows("Event_RSVPs").await.unwrap();
        rsvps.retain(|(_, rsvp)| rsvp["validated_event"] == *copy_id);
        assert_eq!(
            Vec::from_iter(rsvps.iter().map(|(_, rsvp)| &rsvp["status_from_organizer"])),
            ["dropped"]
        );
    }
}

pub fn has_button(reply: &Reply, label: &str) -> bool {
    reply.message().is_some_and(|message| message.buttons().contains(&label))
}
