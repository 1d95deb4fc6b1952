//! An applicant has paid: offering their vetting invite, or sending it.

use std::collections::BTreeSet;

use super::send;
use super::send::{Repeat, Sending};
use crate::bot::Topic;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::step::Step;
use crate::people::{flags, letters};

/// The applicants who were waiting for donation and had current dues when the watcher last looked.
/// Until it has looked once, nobody's payment is news.
pub const PAID: Mark<(), BTreeSet<RowRef<Person>>> =
    Mark::new("paid-applicants", Lifetime::UntilRemoved);

pub const PAID_IN_GRIST: Fact<(), BTreeSet<RowRef<Person>>> = Fact {
    mark: PAID,
    save: |draft, (), paid| {
        let paid = draft.ids(paid.iter().flatten());
        let ticked = draft.records.select(|person: &Person| person.payment_noticed());
        for id in ticked.iter().map(|person| person.id).chain(paid.clone()) {
            draft.row_at(id).set(person::PAYMENT_NOTICED, paid.contains(&id));
        }
    },
    load: |reader| {
        let ticked = reader.each_ticked(person::PAYMENT_NOTICED);
        vec![((), ticked.into_iter().map(|(person, _)| person).collect())]
    },
};

fn is_due_an_invite(person: &Person) -> bool {
    person.has_status(Status::WaitingForDonation) && person.dues_current() == Some(true)
}

pub struct PaidApplicants;

impl Watcher for PaidApplicants {
    const SUBJECT: &str = "applicants' donations";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let known = reader.marks.get(PAID, &())?;
        let is_known =
            |person: &RowRef<Person>| known.as_ref().is_none_or(|known| known.contains(person));
        let paid = reader.records.select(|person: &Person| {
            let was_due = || {
                reader.records.ignoring_gaps(|| {
                    known.as_ref().is_some_and(|known| known.contains(&person.to_ref()))
                })
            };
            reader.if_readable(|| is_due_an_invite(person)).unwrap_or_else(was_due)
        });
        let paid = BTreeSet::from_iter(
            paid.iter().filter_map(|person| reader.if_readable(|| person.to_ref())),
        );

        let new = paid.iter().filter(|person| !is_known(person));
        let new = new.map(|person| (FollowPayment(person.clone()), Some(reader.now()))).collect();
        let topic =
            Topic { name: "paid-applicants", channel: reader.records_channel(), text: summary };
        history.sift(reader, batch, topic, new)?.iter().for_each(|job| batch.enqueue(job));
        for moved_on in known.iter().flat_map(|known| known.difference(&paid)) {
            close_offer(reader, batch, moved_on);
        }
        if known.as_ref() != Some(&paid) {
            batch.set(PAID, &(), &paid);
        }
        Ok(())
    }
}

fn summary(people: usize) -> String {
    format!(
        "💰 **{} turned out to have paid,** all at once, so I have invited nobody.\n`/roster list status:waiting for donation` shows them.",
        count(people, "applicant")
    )
}

#[derive(Serialize, Deserialize)]
pub struct FollowPayment(RowRef<Person>);

impl BackgroundJob for FollowPayment {
    const KIND: &'static str = "follow-payment";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Following up on an applicant's donation".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let letter = IntakeLetter::VettingInvite;
        let look = |reader: &Reader| {
            let Some(person) = reader.records.by_ref(&self.0).filter(|it| is_due_an_invite(it))
            else {
                return Ok(None);
            };
            let donations = reader.records.find::<Donation>(donation::PERSON, person.id);
            let latest = donations.iter().filter(|it| !it.refunded()).max_by_key(|it| it.paid());
            let text = match latest.is_some_and(|it| it.is_waiver()) {
                true => format!("💰 **The dues of {} are waived.**", people::name(&person)),
                false => format!("💰 **{} has paid.**", people::name(&person)),
            };
            let warnings = flags::as_lines(&flags::warnings(reader, &person));
            let button = Step::SendInvite.button(&person, Style::Primary);
            let is_needed = letters::progress(reader, &person, letter)?.may_be_sent();
            Ok(is_needed.then_some((
                text,
                warnings,
                button,
                has_paid_while_waiting(reader, &person),
            )))
        };
        let Some((text, warnings, button, is_new_payment)) = bot.read(look).await? else {
            return Ok(Outcome::DONE);
        };
        let sending = match bot.settings.auto_advance && is_new_payment {
            true => Some(send::start(bot, None, &self.0, letter, Repeat::Never, &[]).await?),
            false => None,
        };
        let message = match sending {
            Some(Sending::Started(_)) => {
                format!("{text} I am sending their vetting invite.").into()
            }
            Some(Sending::Held(why)) => Message::from(format!("{text}\n⚠️ {why}")).with(button),
            Some(Sending::NeedsAgreement(_)) | None => {
                Message::from(format!("{text} Their vetting invite is next.{warnings}"))
                    .with(button)
            }
        };
        if let Some(channel) = bot.records_channel() {
            bot.journal.enqueue(&Post::new(channel, message).named(offer_name(&self.0)))?;
        }
        Ok(Outcome::DONE)
    }
}

/// Whether they have paid since they got their present status. If not, it was the status that
/// changed, perhaps by mistake, so the invite must not be sent automatically.
fn has_paid_while_waiting(reader: &Reader, person: &Person) -> bool {
    let since = people::status_since(reader, person.id).map(|since| reader.day_of(since));
    let donations = reader.records.find::<Donation>(donation::PERSON, person.id);
    donations.iter().any(|it| {
        !it.refunded()
            && !it.is_carried_over()
            && it.paid().map(|paid| reader.day_of(paid)) >= since
    })
}

/// Replaces any post that offers the invite with a line that has no button, because the offer no
/// longer applies.
fn close_offer(reader: &Reader, batch: &mut Batch, whose: &RowRef<Person>) {
    let Some(channel) = reader.records_channel() else { return };
    let text = reader.records.ignoring_gaps(|| match reader.records.by_ref(whose) {
        None => "🗑️ This applicant was deleted from Grist.".into(),
        Some(person) if person.has_status(Status::WaitingForDonation) => {
            format!("↩️ {} had paid, but no longer has current dues.", people::name(&person))
        }
        Some(person) => {
            format!(
                "💰 {} has paid, and went on to “{}”.",
                people::name(&person),
                people::status_name(&person)
            )
        }
    });
    batch.enqueue(&Post::new(channel, text).into_revision(offer_name(whose)));
}

fn offer_name(person: &RowRef<Person>) -> String {
    format!("paid:{person}")
}
