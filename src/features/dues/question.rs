//! "Is this the donation that you typed in?" The charge waits in the journal until someone answers.

use super::identify::{self, Match, Verdict};
use super::notice::PostNotice;
use super::{Occasion, donations_channel, lock_donations, record, view};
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
pub fn ask(bot: &Bot, charge: &Charge, typed: &Donation, occasion: Occasion) -> Result<()> {
    let question = Question { key: digest(charge), charge: charge.clone(), typed: typed.to_ref() };
    let mut batch = Batch::default();
    batch.set(WAITING, &question.key, &question);
    if occasion == Occasion::News {
        batch.enqueue(&ShowQuestion { key: question.key, answer: None });
    }
    bot.journal.store(&batch)
}

/// Keeps the ledger's account of the charge in place of a webhook's.
pub fn update_charge(bot: &Bot, question: &Question, charge: &Charge) -> Result<()> {
    if charge.transaction.is_none() || *charge == question.charge {
        return Ok(());
    }
    let charge = Charge { refunded: charge.refunded || question.charge.refunded, ..charge.clone() };
    bot.journal.set(WAITING, &question.key, &Question { charge, ..question.clone() })
}

/// Notes a refund of a charge that is still waiting. `false` means that it is of no such charge.
pub fn note_refund(bot: &Bot, refund: &Refund) -> Result<bool> {
    let is_refunded = |question: &Question| {
        refund.transaction.is_some() && question.charge.transaction == refund.transaction
    };
    let Some(question) = all(bot)?.into_iter().find(is_refunded) else { return Ok(false) };
    update_charge(bot, &question, &Charge { refunded: true, ..question.charge.clone() })?;
    Ok(true)
}

impl Question {
    pub fn summary(&self, bot: &Bot) -> String {
        let Charge { name, amount, currency, at, .. } = &self.charge;
        let amount = amount.in_currency(currency);
        format!("“{}”, {amount}, {}", excerpt(name, 60), show_day(bot.day_of(*at)))
    }

    pub fn text(&self, bot: &Bot) -> String {
        let typed = match bot.records.cached_by_ref(&self.typed) {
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

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(answer) = &self.answer {
            bot.outbox.edit_if_posted(POSTED, &self.key, &answer.into()).await?;
        } else if let Some(question) = bot.journal.get(WAITING, &self.key)?
            && let Some(channel) = donations_channel(bot)
        {
            let message = Message::from(question.text(bot))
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
    let _lock = lock_donations(bot).await;
    let Some(question) = bot.journal.get(WAITING, key)? else {
        refuse!("Someone has already answered this.");
    };
    let charge = &question.charge;
    let member = identify::member(bot, charge);
    identify::fetch_related(bot, charge, member).await?;

    let mut follow_ups = Batch::default();
    let (outcome, change) = match identify::compare(bot, charge, member)? {
        Verdict::Recorded(row) | Verdict::LacksLedgerId(row) => {
            (format!("already recorded as donation #{}", row.id), None)
        }
        _ if given == Answer::Different => {
            let (row, change) = record::new_row(bot, charge, member);
            follow_ups.enqueue(&PostNotice(row));
            ("a different donation, so it has its own row".into(), Some(change))
        }
        _ => {
            let typed = typed_row(bot, &question)?;
            let change = merge(bot, &typed, charge, member);
            (format!("the same donation as donation #{}", typed.id), Some(change))
        }
    };
    let sentence = format!("✅ {}: {outcome}.", question.summary(bot));
    follow_ups.enqueue(&ShowQuestion { key: key.clone(), answer: Some(sentence.clone()) });
    follow_ups.remove(WAITING, key);
    match change {
        Some(change) => commit(bot, change, follow_ups).await?,
        None => bot.journal.store(&follow_ups)?,
    }
    Ok(sentence)
}

fn typed_row(bot: &Bot, question: &Question) -> Result<Arc<Donation>> {
    match bot.records.cached_by_ref(&question.typed) {
        Some(typed) if identify::was_typed(&typed, &question.charge) => Ok(typed),
        _ => refuse!(
            "The typed row has been deleted, or now has another transaction's id. Press Different to record this donation."
        ),
    }
}

/// Gives the typed row the charge's ids. An id that was typed moves to its notes.
fn merge(bot: &Bot, typed: &Donation, charge: &Charge, member: Option<Match>) -> Change {
    let mut notes = typed.notes.clone();
    if let Some(id) = typed.ledger_id() {
        notes = format!("{notes}\nTyped in as transaction {id}.").trim_start().into();
    }
    if let Some(note) = record::order_note(charge) {
        notes = OrderNote { charged: Some(charge.at), ..note }.within(&notes);
    }
    let fields = donation::TRANSACTION
        .to(charge.transaction.map(|id| id.to_string()))
        .set(donation::NOTES, notes)
        .set_if_present(donation::REFUNDED, typed.refunded || charge.refunded);
    record::fill_blanks(bot, typed, member, fields)
}
