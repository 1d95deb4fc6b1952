//! Flags donations that were given a member in Grist but no effective date, and so pay no dues.

use super::correction::Correction;
use crate::bot::Topic;
use crate::features::dues::buttons;
use crate::features::dues::rules::find;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::shared::{TIME_TO_TYPE, donations_channel};
use crate::features::dues::views::notice::UpdateNotice;
use crate::features::dues::views::view;
use crate::features::prelude::*;

pub const SET_DATE: Button =
    buttons::SET_DATE.answered_by(|call, donation| Box::pin(press(call, RowRef::new(donation))));

/// The donations that the watcher has seen without an effective date.
pub const FLAGGED: Mark<RowRef<Donation>, bool> =
    Mark::new("undated-donation:", Lifetime::UntilRemoved);
pub const POSTED: Mark<RowRef<Donation>, Posted> = Mark::new(
    "notice:undated-donation:",
    Lifetime::While(|reader, donation| reader.marks.contains(FLAGGED, donation)),
);

async fn press(call: &Call, donation: RowRef<Donation>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let row = plan.records.require_row(&donation)?;
        if !row.is_undated() {
            refuse!(
                "Donation #{0} no longer needs an effective date. `/donation info id:{0}` shows it.",
                row.id
            );
        }
        let mut correction = Correction::of(plan, &row)?;
        correction.date_by_rule(plan);
        correction.note(
            plan,
            call.caller(),
            Act::Restack,
            &view::from_to("none", view::day_or_none(correction.effective())),
        );
        Ok(correction.plan(plan))
    };
    let corrected = call.write(decide).await?;
    corrected
        .reply(call, |row| {
            format!("✅ Donation {} now has an effective date.", view::brief(call, row))
        })
        .await
}

pub struct UndatedDonations;

impl Watcher for UndatedDonations {
    const SUBJECT: &str = "donations that have no effective date";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let flagged = reader.marks.keys(FLAGGED)?;
        let undated = reader
            .records
            .select(|row: &Donation| reader.if_readable(|| row.is_undated()) == Some(true));
        let mut new = Vec::new();
        for row in undated.iter().filter_map(|row| reader.if_readable(|| row.to_ref())) {
            if !flagged.contains(&row) {
                batch.set(FLAGGED, &row, &true);
                new.push((FlagUndated(row), None));
            }
        }
        let topic =
            Topic { name: "undated-donations", channel: donations_channel(reader), text: summary };
        for job in history.sift(reader, batch, topic, new)? {
            batch.enqueue_at(reader.now() + TIME_TO_TYPE, &job);
        }
        for row in flagged {
            let is_mended = || reader.records.by_ref(&row).is_none_or(|row| !row.is_undated());
            if reader.if_readable(is_mended) == Some(true) {
                batch.remove(FLAGGED, &row);
                batch.enqueue(&UpdateNotice(row.clone()));
                batch.enqueue(&FlagUndated(row));
            }
        }
        Ok(())
    }
}

fn summary(rows: usize) -> String {
    format!(
        "⚠️ **{} turned up with a member and no effective date,** and so pay no dues.\nRun `/treasurer restack` to give each of them a date.",
        count(rows, "donation")
    )
}

/// Posts the warning about a donation, or edits it to say that the problem is mended.
#[derive(Serialize, Deserialize)]
pub struct FlagUndated(RowRef<Donation>);

impl BackgroundJob for FlagUndated {
    const KIND: &'static str = "flag-undated";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Pointing out a donation that has no effective date".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = donations_channel(bot) else { return Ok(Outcome::DONE) };
        let look = |reader: &Reader| {
            Ok(reader.records.by_ref(&self.0).and_then(|row| warning(reader, &row)))
        };
        if bot.marks.contains(FLAGGED, &self.0)?
            && let Some(message) = bot.read(look).await?
        {
            bot.outbox.post_or_edit(POSTED, &self.0, channel, &message).await?;
        } else {
            let mended = "✅ A donation had no effective date. That has been dealt with.".into();
            bot.outbox.edit_if_posted(POSTED, &self.0, &mended).await?;
        }
        Ok(Outcome::DONE)
    }
}

fn warning(reader: &Reader, row: &Donation) -> Option<Message> {
    let member =
        reader.if_readable(|| find::member_of(reader, row).filter(|_| row.is_undated()))??;
    let text = format!(
        "⚠️ **Donation {} pays no dues.** It is linked to {}, but has no effective date.",
        view::brief(reader, row),
        people::mention(reader, &member)
    );
    Some(Message::from(text).with(buttons::set_date(row)))
}
