//! "Is this the donation that you typed in?" The charge waits in the journal until someone answers.

use super::identify::{self, Verdict};
use super::notice::PostNotice;
use super::{LOCK, Occasion, donations_channel, record, view};
use crate::domain::order_note::OrderNote;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Refund};

pub const SAME: Button = Button {
    route: "same-gift",
    tier: Tier::Representative,
    press: |call, key| Box::pin(press(call, key, Answer::Same)),
};
pub const DIFFERENT: Button = Button {
    route: "other-gift",
    tier: Tier::Representative,
    press: |call, key| Box::pin(press(call, key, Answer::Different)),
};

/// The questions that nobody has answered, by their keys.
pub const WAITING: Mark<String, Question> = Mark::new("gift-question:", Lifetime::UntilRemoved);

pub const POSTED: Mark<String, Posted> = Mark::new(
    "notice:gift-question:",
    Lifetime::While(|bot, key| bot.journal.contains(WAITING, key)),
);

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub key: String,
    pub charge: Charge,
    pub typed: RowRef<Donation>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Same,
    Different,
}

/// Oldest first.
pub fn all(bot: &Bot) -> Result<Vec<Question>> {
    let waiting = bot.journal.entries(WAITING)?;
    let mut all: Vec<Question> = waiting.into_iter().map(|(_, question)| question).collect();
    all.sort_by_key(|question| question.charge.at);
    Ok(all)
}

/// A question about history gets no notice, and shows only in `/donation list`.
pub fn ask(batch: &mut Batch, charge: &Charge, typed: &Donation, occasion: Occasion) {
    let question = Question { key: digest(charge), charge: charge.clone(), typed: typed.to_ref() };
    batch.set(WAITING, &question.key, &question);
    if occasion == Occasion::News {
        batch.enqueue(&ShowQuestion { key: question.key, answer: None });
    }
}

/// The question about the charge that a refund is of, if there is one.
pub fn about_refunded(bot: &Bot, refund: &Refund) -> Result<Option<Question>> {
    let is_refunded = |question: &Question| {
        refund.transaction.is_some() && question.charge.transaction == refund.transaction
    };
    Ok(all(bot)?.into_iter().find(is_refunded))
}

impl Question {
    /// With the ledger's account of the charge in place of a webhook's. `None` if that is no news.
    pub fn updated(&self, charge: &Charge) -> Option<Self> {
        let charge = Charge { refunded: charge.refunded || self.charge.refunded, ..charge.clone() };
        (charge.transaction.is_some() && charge != self.charge)
            .then(|| Self { charge, ..self.clone() })
    }

    pub fn summary(&self, bot: &Bot) -> String {
        let Charge { name, amount, currency, at, .. } = &self.charge;
        let amount = amount.in_currency(currency);
        format!("“{}”, {amount}, {}", excerpt(name, 60), show_day(bot.day_of(*at)))
    }

    pub fn text(&self, bot: &Bot) -> String {
        let typed = match bot.records.by_ref(&self.typed) {
            Some(row) => {
                format!(
                    "{} {}, {}",
                    view::brief(bot, &row),
                    view::donor(&row),
                    view::how_paid(&row)
                )
            }
            None => "since deleted".into(),
        };
        format!(
            "❓ **Is this donation already recorded?**\nFrom Open Collective: {}\nTyped in: {typed}\nI add nothing until someone answers.",
            self.summary(bot)
        )
    }
}

/// Posts a question, or puts its answer in its place.
#[derive(Serialize, Deserialize)]
pub struct ShowQuestion {
    key: String,
    answer: Option<String>,
}

impl BackgroundJob for ShowQuestion {
    const KIND: &'static str = "gift-question";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn describe(&self) -> String {
        "Asking whether two donations are the same".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(answer) = &self.answer {
            bot.outbox.edit_if_posted(POSTED, &self.key, &answer.into()).await?;
        } else if let Some(question) = bot.journal.get(WAITING, &self.key)?
            && let Some(channel) = donations_channel(bot)
        {
            let message = Message::from(bot.records.read(|| Ok(question.text(bot))).await?)
                .with(SAME.control("Same", Style::Primary, &self.key))
                .with(DIFFERENT.control("Different", Style::Plain, &self.key));
            bot.outbox.post_or_edit(POSTED, &self.key, channel, &message).await?;
        }
        Ok(Outcome::DONE)
    }
}

async fn press(call: &Call, key: &str, given: Answer) -> Result<()> {
    call.say(answer(call, &key.into(), given).await?).await
}

/// Returns the sentence for the caller, which also takes the question's place in the channel.
pub async fn answer(bot: &Bot, key: &String, given: Answer) -> Result<String> {
    write(bot, |plan| plan_answer(bot, plan, key, given)).await
}

fn plan_answer(bot: &Bot, plan: &mut Plan, key: &String, given: Answer) -> Result<String> {
    plan.lock_named(LOCK);
    let Some(question) = bot.journal.get(WAITING, key)? else {
        refuse!("Someone has already answered this.");
    };
    let charge = &question.charge;
    let member = identify::member(bot, charge);
    let outcome = match identify::compare(bot, charge, member)? {
        Verdict::Recorded(row) | Verdict::LacksLedgerId(row) => {
            format!("already recorded as donation #{}", row.id)
        }
        _ if given == Answer::Different => {
            let row = record::add_row(bot, &mut plan.change, charge, member);
            plan.follow_ups.enqueue(&PostNotice(row));
            "a different donation, so it has its own row".into()
        }
        _ => {
            let typed = typed_row(bot, &question)?;
            record::fill_blanks(bot, &mut plan.change, &typed, member, merged(&typed, charge));
            format!("the same donation as donation #{}", typed.id)
        }
    };
    let sentence = format!("✅ {}: {outcome}.", question.summary(bot));
    plan.follow_ups.enqueue(&ShowQuestion { key: key.clone(), answer: Some(sentence.clone()) });
    plan.follow_ups.remove(WAITING, key);
    Ok(sentence)
}

fn typed_row(bot: &Bot, question: &Question) -> Result<Arc<Donation>> {
    match bot.records.by_ref(&question.typed) {
        Some(typed) if identify::was_typed(&typed, &question.charge) => Ok(typed),
        _ => refuse!(
            "The typed row has been deleted, or now has another transaction's id. Press Different to record this donation."
        ),
    }
}

/// Gives the typed row the charge's ids. An id that was typed moves to its notes.
fn merged(typed: &Donation, charge: &Charge) -> Fields {
    let mut notes = typed.notes().to_owned();
    if let Some(id) = typed.ledger_id() {
        notes = format!("{notes}\nTyped in as transaction {id}.").trim_start().into();
    }
    if let Some(note) = record::order_note(charge) {
        notes = OrderNote { charged: Some(charge.at), ..note }.within(&notes);
    }
    donation::TRANSACTION
        .to(charge.transaction.map(|id| id.to_string()))
        .set(donation::NOTES, notes)
        .set_if_present(donation::REFUNDED, typed.refunded() || charge.refunded)
}
