//! **Restore**: a member in arrears has paid, and gets their status and role back.

use crate::bot::Topic;
use crate::domain::status::Status;
use crate::features::dues::buttons;
use crate::features::dues::rules::date_source::BY_RULE;
use crate::features::dues::rules::find;
use crate::features::dues::shared::{TIME_TO_TYPE, WHILE_DONATION_EXISTS, donations_channel};
use crate::features::dues::views::notice::UpdateNotice;
use crate::features::dues::views::{consequences, view};
use crate::features::prelude::*;
use crate::people::vetted_role::SetVettedRole;

pub const RESTORE: Button =
    buttons::RESTORE.answered_by(|call, person| Box::pin(press(call.clone(), RowRef::new(person))));

/// The typed donations for which **Restore** has been offered.
pub const OFFERED: Mark<RowRef<Donation>, bool> =
    Mark::new("restore-offered:", WHILE_DONATION_EXISTS);

async fn press(mut call: Call, person: RowRef<Person>) -> Result<()> {
    call.require(call.settings.vetted_status_tier)?;
    let grant = SetVettedRole::grant(person.clone());
    let decide = |plan: &mut Plan| {
        let member = plan.records.require_row(&person)?;
        let name = people::name(&member);
        if !member.has_status(Status::Arrears) {
            refuse!(
                "{name} is no longer in arrears, but “{}”, so nothing was changed.",
                people::status_name(&member)
            );
        }
        let status = status_before_arrears(plan, &member);
        plan.ask(format!(
            "Restore {name} to **{}**, and give back the vetted role?\n{}",
            status.name(),
            people::dues_lines(&member)
        ));
        if member.dues_current() != Some(true) {
            plan.warn("Their dues are not current.");
        }
        people::status::set(plan, &member, &status)?;
        plan.follow_ups.enqueue(&grant);
        let theirs = plan.records.find::<Donation>(donation::PERSON, member.id);
        if let Some(newest) = theirs.iter().max_by_key(|row| row.id) {
            plan.follow_ups.enqueue(&UpdateNotice(newest.to_ref()));
        }
        Ok(format!("✅ {name} is “{}” again.", status.name()))
    };
    let done = call.write_if_agreed("Yes, restore them", decide).await?;
    call.say_so_far(&done).await;
    call.say(format!("{done}\n{}", grant.report(&call).await)).await
}

fn status_before_arrears(reader: &Reader, member: &Person) -> Status {
    let history = people::statuses_of(reader, member.id);
    let statuses = history.iter().filter_map(|action| action.status());
    statuses.rev().find(|status| status.is_vetted()).cloned().unwrap_or(Status::Vetted)
}

/// Finds the payments of members in arrears that were typed and dated in Grist, and so had no
/// notice.
pub struct TypedPayments;

impl Watcher for TypedPayments {
    const SUBJECT: &str = "payments that are typed into Grist";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let mut new = Vec::new();
        for member in reader.records.select(|it: &Person| {
            reader.if_readable(|| is_in_arrears_but_paid_up(it)) == Some(true)
        }) {
            let Some(Some(row)) = reader.if_readable(|| payment_since_arrears(reader, &member))
            else {
                continue;
            };
            if !reader.marks.contains(OFFERED, &row)? && !reader.marks.contains(BY_RULE, &row)? {
                batch.set(OFFERED, &row, &true);
                new.push((OfferRestore(row), None));
            }
        }
        let topic =
            Topic { name: "settled-arrears", channel: donations_channel(reader), text: summary };
        for job in history.sift(reader, batch, topic, new)? {
            batch.enqueue_at(reader.now() + TIME_TO_TYPE, &job);
        }
        Ok(())
    }
}

fn is_in_arrears_but_paid_up(member: &Person) -> bool {
    member.has_status(Status::Arrears) && member.dues_current() == Some(true)
}

fn payment_since_arrears(reader: &Reader, member: &Person) -> Option<RowRef<Donation>> {
    // The history in the cache can be older than the member's row.
    let latest = people::statuses_of(reader, member.id).pop();
    let arrears = latest.filter(|action| action.status() == Some(&Status::Arrears))?;
    let since = reader.day_of(arrears.effective()?);
    let mut theirs = reader.records.find::<Donation>(donation::PERSON, member.id).into_iter();
    let is_it = |row: &Arc<Donation>| {
        !row.refunded()
            && !row.is_carried_over()
            && row.paid().is_some_and(|paid| reader.day_of(paid) >= since)
    };
    theirs.rfind(is_it).map(|row| row.to_ref())
}

fn summary(members: usize) -> String {
    format!(
        "💸 **{} in arrears turned out to have paid.** `/donation info` on each one's donation offers to restore them.",
        count(members, "member")
    )
}

#[derive(Serialize, Deserialize)]
pub struct OfferRestore(RowRef<Donation>);

impl BackgroundJob for OfferRestore {
    const KIND: &'static str = "offer-restore";
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Pointing out that a member in arrears has paid".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            // The watcher may have seen a donation that the bot wrote before its `BY_RULE` mark was
            // stored, so the mark is checked again.
            if !plan.marks.contains(BY_RULE, &self.0)?
                && let Some(row) = plan.records.by_ref(&self.0)
                && let Some(member) =
                    find::member_of(plan, &row).filter(|it| is_in_arrears_but_paid_up(it))
                && let Some(channel) = donations_channel(plan)
            {
                let name = people::name(&member);
                let mut message =
                    format!("💰 **Donation {} pays the dues of {name}.**", view::brief(plan, &row))
                        .into();
                consequences::offer_restore(&mut message, &member);
                plan.follow_ups.enqueue(&Post::new(channel, message).keyed(self.id()));
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}
