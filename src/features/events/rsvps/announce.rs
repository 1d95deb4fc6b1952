//! The line that each RSVP gets in the organizer thread.

use super::decision_notice::notice_of_decision;
use super::{identify, untold};
use crate::bot::Topic;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::threads::{questions, thread};
use crate::features::events::views::rsvp_view;
use crate::features::prelude::*;

/// The form's RSVPs that have been announced. The key also says whether the RSVP had an event at
/// the time. The mark lasts as long as the row, because an old event can be given a new date.
pub const ANNOUNCED: Mark<(RowRef<Rsvp>, bool), bool> = Mark::new(
    "announce-rsvp:",
    Lifetime::While(|reader, (rsvp, _)| Ok(reader.records.by_ref(rsvp).is_some())),
);

pub const ANNOUNCED_IN_GRIST: Fact<(RowRef<Rsvp>, bool), bool> = Fact {
    mark: ANNOUNCED,
    save: |draft, (rsvp, had_event), value| {
        let column = if *had_event { rsvp::ANNOUNCED } else { rsvp::ANNOUNCED_ALONE };
        draft.row(rsvp).set(column, value.is_some());
    },
    load: |reader| {
        let ticked = |column, had_event| {
            reader.each_ticked(column).into_iter().map(move |(rsvp, _)| ((rsvp, had_event), true))
        };
        ticked(rsvp::ANNOUNCED, true).chain(ticked(rsvp::ANNOUNCED_ALONE, false)).collect()
    },
};

/// The decision that each RSVP's line shows. The value is empty while the RSVP is undecided.
pub const SHOWN: Mark<RowRef<Rsvp>, String> =
    Mark::new("rsvp-line:", Lifetime::For(TimeDelta::days(90)));

#[derive(Serialize, Deserialize)]
pub enum AnnounceRsvp {
    /// An RSVP made in Discord. Its row may not exist yet when the job is journaled, so the job
    /// names the event and the person.
    FromDiscord { key: Uuid, event: RowRef<Event>, person: RowRef<Person>, is_update: bool },
    /// An RSVP from the form. If it has no event, it is announced once then, and again when it gets
    /// an event.
    FromForm { rsvp: RowRef<Rsvp>, has_event: bool },
}

impl BackgroundJob for AnnounceRsvp {
    const KIND: &'static str = "announce-rsvp";
    type Context = Bot;

    fn key(&self) -> String {
        match self {
            Self::FromDiscord { key, .. } => key.to_string(),
            Self::FromForm { rsvp, has_event } => format!("{rsvp}:{has_event}"),
        }
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    fn describe(&self) -> String {
        "Announcing an RSVP".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(match self {
            Self::FromDiscord { person, .. } => bot.records.place_of(person),
            Self::FromForm { rsvp, .. } => bot.records.place_of(rsvp),
        })
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| self.post(plan)).await?;
        Ok(Outcome::DONE)
    }
}

impl AnnounceRsvp {
    pub fn from_discord(event: &Event, person: &Person, is_update: bool) -> Self {
        let key = Uuid::new_v4();
        Self::FromDiscord { key, event: event.to_ref(), person: person.to_ref(), is_update }
    }

    fn post(&self, plan: &mut Plan) -> Result<()> {
        let Some(rsvp) = self.rsvp(plan) else { return Ok(()) };
        let Plan { reader, change, follow_ups: batch, .. } = plan;
        let fallback = reader.settings.discord.channels.fallback.value;
        let post = match (rsvp_rows::event_of(reader, &rsvp), self) {
            // The RSVP has gained an event since this job was enqueued, and another job announces
            // it there.
            (Some(_), Self::FromForm { has_event: false, .. }) => None,
            (None, Self::FromForm { has_event: true, .. }) => {
                fallback.map(|channel| Post::new(channel, with_a_lost_event(reader, &rsvp)))
            }
            (Some(event), Self::FromDiscord { is_update: true, .. }) => {
                thread::line(reader, &event, text(reader, &event, &rsvp, "Updated")?)
            }
            (Some(event), _) => {
                batch.set(SHOWN, &rsvp.to_ref(), &decision(&rsvp));
                identify::ask_members(reader, batch, &event, &rsvp);
                // An organizer may decide on the RSVP before its line is posted.
                batch.enqueue(&ShowDecisions(event.to_ref()));
                let post = thread::line(reader, &event, line(reader, &event, &rsvp)?);
                post.map(|post| post.named(line_name(&rsvp)))
            }
            (None, _) => {
                // Grist's formula does not match an event code that has stray characters, so the
                // bot links the event. The watcher then announces the RSVP.
                if !reader.records.holds_typed_text(rsvp.id, rsvp::EVENT)
                    && let Some(event) = reader.records.event_with_code(rsvp.submitted_event())
                {
                    change.update(rsvp.id, rsvp::EVENT.to(event.id));
                    return Ok(());
                }
                fallback.map(|channel| Post::new(channel, without_event(reader, &rsvp)))
            }
        };
        if let Some(post) = post {
            batch.enqueue(&post.keyed(self.id()));
        }
        Ok(())
    }

    fn rsvp(&self, reader: &Reader) -> Option<Arc<Rsvp>> {
        match self {
            Self::FromDiscord { event, person, .. } => {
                let event = reader.records.by_ref(event)?;
                rsvp_rows::of_person(reader, &event, reader.records.by_ref(person)?.id)
            }
            Self::FromForm { rsvp, .. } => reader.records.by_ref(rsvp),
        }
    }
}

fn text(reader: &Reader, event: &Event, rsvp: &Rsvp, news: &str) -> Result<String> {
    let number = rsvp_rows::number_of(reader, event, rsvp)?.unwrap_or(0);
    let person = rsvp_rows::person_of(reader, rsvp);
    let who = match &person {
        Some(person) => people::mention(reader, person),
        None => rsvp_view::name(reader, rsvp),
    };
    let mut lines = vec![format!("🙋 **{news} RSVP #{number}:** {who}")];
    lines.extend(rsvp_view::background(reader, event, rsvp));
    if person.is_none() {
        lines.push(format!("Say who it is with `/rsvp identify number:{number}`."));
    }
    if event.cancelled() {
        lines.push("⚠️ This event is cancelled, so please tell them.".into());
    }
    Ok(lines.join("\n"))
}

fn line(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Result<Message> {
    let text = text(reader, event, rsvp, "New")?;
    Ok(match decision(rsvp).as_str() {
        "" if event.cancelled() => text.into(),
        "" => Message::from(text)
            .with_all(buttons::decide(rsvp))
            .with_all(identify::suggestions(reader, event, rsvp)),
        decision => Message::from(format!("{text}\n➡️ **{decision}**"))
            .with_all(identify::suggestions(reader, event, rsvp)),
    })
}

/// Returns the organizers' decision, which is empty while there is none.
fn decision(rsvp: &Rsvp) -> String {
    if rsvp.status().is_undecided() { String::new() } else { rsvp_view::status(rsvp.status()) }
}

fn line_name(rsvp: &Rsvp) -> String {
    format!("rsvp:{}", rsvp.to_ref())
}

/// Replaces the buttons on each RSVP's line with the decision, however the decision was made. It
/// also tells a member of a decision that was made before the RSVP was known to be theirs.
#[derive(Serialize, Deserialize)]
pub struct ShowDecisions(pub RowRef<Event>);

impl BackgroundJob for ShowDecisions {
    const KIND: &'static str = "show-decisions";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    /// This job shares a lane with [`AnnounceRsvp`], so that it cannot race with the new line of
    /// someone who withdrew and then signed up again.
    fn lane(&self) -> Option<String> {
        Some(AnnounceRsvp::KIND.into())
    }

    fn describe(&self) -> String {
        "Showing decisions on the lines of RSVPs".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let Some(event) = plan.records.by_ref(&self.0) else { return Ok(Outcome::DONE) };
            for rsvp in rsvp_rows::all(plan, &event) {
                if let Some(person) = rsvp_rows::person_of(plan, &rsvp)
                    && untold::note(plan, &rsvp, false)?
                    && find::is_ahead(plan, &event)
                    && let Some(notice) =
                        notice_of_decision(plan, &event, &person, rsvp.status(), None)?
                {
                    plan.follow_ups.enqueue(&notice);
                }
                let decision = decision(&rsvp);
                if plan.marks.get(SHOWN, &rsvp.to_ref())?.is_some_and(|shown| shown != decision) {
                    let line = line(plan, &event, &rsvp)?;
                    questions::settle(
                        &plan.reader,
                        &mut plan.follow_ups,
                        &event,
                        line_name(&rsvp),
                        line,
                    );
                    plan.follow_ups.set(SHOWN, &rsvp.to_ref(), &decision);
                }
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn without_event(reader: &Reader, rsvp: &Rsvp) -> String {
    format!(
        "❓ **An RSVP from the form has no event:** {}\nThe code that they typed: “{}”\nSet `{}` in row {} in Grist, and it will reach that event's thread.",
        rsvp_view::name(reader, rsvp),
        excerpt(rsvp.submitted_event(), 100),
        reader.records.name_of(rsvp::EVENT),
        rsvp.id
    )
}

fn with_a_lost_event(reader: &Reader, rsvp: &Rsvp) -> String {
    format!(
        "❓ **An RSVP from the form lost its event before I could announce it:** {}\nIf you set `{}` in row {} in Grist, that event's `/rsvp list` will show it.",
        rsvp_view::name(reader, rsvp),
        reader.records.name_of(rsvp::EVENT),
        rsvp.id
    )
}

/// Finds the form's new RSVPs, which are those with no status.
pub struct RsvpsFromTheForm;

impl Watcher for RsvpsFromTheForm {
    const SUBJECT: &str = "RSVPs from the form";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let events = reader.records.current_events();
        let eventless = reader.records.find::<Rsvp>(rsvp::EVENT, EventId(0));
        let mut new = Vec::new();

        for rsvp in events.iter().flat_map(|event| rsvp_rows::all(reader, event)).chain(eventless) {
            let look = || {
                let is_unreviewed = rsvp.status().is_blank() && is_filled_in(reader, &rsvp);
                is_unreviewed.then(|| (rsvp.to_ref(), rsvp.event().is_some(), rsvp.created()))
            };
            let Some((rsvp_ref, has_event, created)) = reader.if_readable(look).flatten() else {
                continue;
            };
            // An RSVP that was announced with its event is not announced again if the event is
            // deleted.
            let key = (rsvp_ref.clone(), has_event);
            if reader.marks.contains(ANNOUNCED, &key)?
                || reader.marks.contains(ANNOUNCED, &(rsvp_ref.clone(), true))?
            {
                continue;
            }
            batch.set(ANNOUNCED, &key, &true);
            // Giving an old row its event is news, whenever the row was made.
            let was_eventless =
                has_event && reader.marks.contains(ANNOUNCED, &(rsvp_ref.clone(), false))?;
            let news_since = if was_eventless { None } else { created };
            new.push((AnnounceRsvp::FromForm { rsvp: rsvp_ref, has_event }, news_since));
        }

        let topic = Topic {
            name: "rsvps",
            channel: reader.settings.discord.channels.fallback.value,
            text: summary,
        };
        history
            .by_facts()
            .sift(reader, batch, topic, new)?
            .iter()
            .for_each(|job| batch.enqueue(job));
        Ok(())
    }
}

fn summary(rows: usize) -> String {
    format!(
        "📥 **{} turned up in Grist** and nobody has decided on them. They are old or came all at once, so I have not posted each one.\n`/rsvp list` shows the RSVPs of an event. You can see any that have no event in Grist.",
        count(rows, "RSVP")
    )
}

/// Whether an RSVP has enough in it to announce. Someone who types into Grist makes an empty row
/// first. A chapter's own form may fill in other columns than the name.
fn is_filled_in(reader: &Reader, rsvp: &Rsvp) -> bool {
    rsvp.person().is_some()
        || !rsvp.submitted_name().is_empty()
        || !reader.records.has(rsvp::SUBMITTED_NAME)
        || rsvp.has_own_answers
}
