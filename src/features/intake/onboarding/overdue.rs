//! Reporting a buddy who has not answered in a week.

use crate::bot::Topic;
use crate::features::prelude::*;
use crate::people::next_step::{RECENT, awaits_buddy};
use crate::people::step;
use crate::people::step::Step;

const ANSWER_DUE_IN: TimeDelta = TimeDelta::days(7);

/// The overdue answers that were reported, filed under the member and the second at which the buddy
/// was assigned. The mark outlasts `RECENT`, so that nothing is reported twice.
pub const REPORTED: Mark<(RowRef<Person>, i64), bool> =
    Mark::new("silent-buddy:", Lifetime::For(TimeDelta::days(60)));

/// When their buddy was assigned, if an answer is overdue.
fn overdue_since(reader: &Reader, member: &Person) -> Option<DateTime<Utc>> {
    if !awaits_buddy(reader, member) || !member.is_vetted() {
        return None;
    }
    let assigned = member.buddy_assigned();
    assigned.filter(|assigned| (ANSWER_DUE_IN..RECENT).contains(&(reader.now() - *assigned)))
}

pub struct SilentBuddies;

impl Watcher for SilentBuddies {
    const SUBJECT: &str = "buddies who have not answered";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let mut new = Vec::new();
        for member in reader
            .records
            .select(|member: &Person| reader.if_readable(|| member.buddy()).flatten().is_some())
        {
            let overdue =
                reader.if_readable(|| Some((member.to_ref(), overdue_since(reader, &member)?)));
            let Some((member, assigned)) = overdue.flatten() else { continue };
            let key = (member.clone(), assigned.timestamp());
            if !reader.marks.contains(REPORTED, &key)? {
                batch.set(REPORTED, &key, &true);
                new.push((ReportSilence { member, assigned: key.1 }, None));
            }
        }
        let topic =
            Topic { name: "silent-buddies", channel: reader.records_channel(), text: summary };
        history.sift(reader, batch, topic, new)?.iter().for_each(|job| batch.enqueue(job));
        Ok(())
    }
}

fn summary(members: usize) -> String {
    format!(
        "🤝 **{} have a buddy who has not answered in a week.** `/roster info` shows who a member's buddy is.",
        count(members, "member")
    )
}

#[derive(Serialize, Deserialize)]
pub struct ReportSilence {
    member: RowRef<Person>,
    assigned: i64,
}

impl BackgroundJob for ReportSilence {
    const KIND: &'static str = "report-silent-buddy";
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.member, self.assigned)
    }

    fn describe(&self) -> String {
        "Reporting a buddy who has not answered".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.member))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            if let Some(member) = plan.records.by_ref(&self.member)
                && let Some((buddy, assigned)) = member.buddy().zip(overdue_since(plan, &member))
                && let Some(channel) = plan.records_channel()
            {
                let text = format!(
                    "🤝 {} became the buddy of {} on {}, and has not answered.",
                    people::mention_by_id(plan, buddy),
                    people::mention(plan, &member),
                    show_day(plan.day_of(assigned))
                );
                let buttons = step::buttons(&[Step::ChooseBuddy, Step::BuddyAgreed], &member);
                plan.follow_ups.enqueue(
                    &Post::new(channel, Message::from(text).with_all(buttons)).keyed(self.id()),
                );
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}
