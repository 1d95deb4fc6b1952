//! "Is this the gift that you typed in?" The charge waits in the journal until someone answers.

use super::GIFTS;
use super::ingest::{self, Occasion, Verdict};
use crate::domain::order_note::OrderNote;
use crate::features::jobs::digest;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Refund};

const WAITING: &str = "gift-question:";

pub const SAME: Button = Button {
    route: "same-gift",
    tier: Tier::Representative,
    press: |call, key| Box::pin(press(call, key, true)),
};
pub const DIFFERENT: Button = Button {
    route: "other-gift",
    tier: Tier::Representative,
    press: |call, key| Box::pin(press(call, key, false)),
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub key: String,
    charge: Charge,
    /// The tag of the row that was typed in.
    pub typed: String,
}

impl Question {
    /// Oldest first.
    pub fn all(bot: &Bot) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = bot.journal.marks(WAITING)?.into_values().collect();
        all.sort_by_key(|question| question.charge.at);
        Ok(all)
    }

    pub fn ask(bot: &Bot, charge: &Charge, typed: &Donation, occasion: Occasion) -> Result<()> {
        let question = Self { key: digest(charge), charge: charge.clone(), typed: typed.tag() };
        let mut batch = Batch::default();
        if occasion == Occasion::News {
            batch.add(&Show { key: question.key.clone(), answer: None });
        }
        bot.journal.store(batch.mark(question.mark(), &question))
    }

    fn mark(&self) -> String {
        format!("{WAITING}{}", self.key)
    }

    pub fn is_about(&self, charge: &Charge) -> bool {
        let transaction = self.charge.transaction.map(|id| id.to_string());
        ingest::is_same_charge(
            charge,
            transaction.as_deref(),
            self.charge.order,
            Some(self.charge.at),
        )
    }

    /// Keeps the ledger's account of the charge in place of a webhook's.
    pub fn learn(&self, bot: &Bot, charge: &Charge) -> Result<()> {
        if charge.transaction.is_none() || *charge == self.charge {
            return Ok(());
        }
        bot.journal.set_mark(
            &self.mark(),
            Self {
                charge: Charge {
                    refunded: charge.refunded || self.charge.refunded,
                    ..charge.clone()
                },
                ..self.clone()
            },
        )
    }

    /// Notes a refund of a charge that is still waiting. `false` means that it is of no such charge.
    pub fn learn_of_refund(bot: &Bot, refund: &Refund) -> Result<bool> {
        let refunded = Self::all(bot)?.into_iter().find(|question| {
            refund.transaction.is_some() && question.charge.transaction == refund.transaction
        });
        let Some(question) = refunded else { return Ok(false) };
        question.learn(bot, &Charge { refunded: true, ..question.charge.clone() }).map(|()| true)
    }

    pub fn summary(&self, bot: &Bot) -> String {
        let Charge { name, amount, currency, at, .. } = &self.charge;
        format!(
            "“{}”, {}, {}",
            excerpt(name, 60),
            amount.in_currency(currency),
            show_day(bot.day_of(*at))
        )
    }

    pub fn text(&self, bot: &Bot) -> String {
        let typed = bot.records.recall::<Donation>(&self.typed);
        let typed = typed.map_or("since deleted".into(), |gift| {
            format!("{} {}, {}", bot.brief(&gift), gift.donor(), gift.how_paid())
        });
        format!(
            "❓ **Is this gift already recorded?**\nFrom Open Collective: {}\nTyped in: {typed}\nI add nothing until someone answers.",
            self.summary(bot)
        )
    }
}

/// Posts a question, or puts its answer in its place.
#[derive(Serialize, Deserialize)]
pub struct Show {
    key: String,
    answer: Option<String>,
}

impl Job for Show {
    const KIND: &'static str = "gift-question";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.key.clone()
    }
}

impl Work for Show {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let waiting = bot.journal.mark::<Question>(&format!("{WAITING}{}", self.key))?;
        if let Some(answer) = &self.answer {
            bot.outbox.revise(&self.id(), &answer.into()).await?;
        } else if let (Some(question), Some(channel)) = (waiting, bot.donations_channel()) {
            let buttons = vec![
                SAME.control("Same", Style::Primary, &self.key),
                DIFFERENT.control("Different", Style::Plain, &self.key),
            ];
            bot.outbox
                .publish(
                    &self.id(),
                    channel,
                    &Message { controls: buttons, ..question.text(bot).into() },
                )
                .await?;
        }
        Ok(Outcome::DONE)
    }
}

async fn press(call: &Call, key: &str, is_same: bool) -> Result<()> {
    call.say(answer(call, key, is_same).await?).await
}

/// Returns the sentence for the caller.
pub async fn answer(bot: &Bot, key: &str, is_same: bool) -> Result<String> {
    let _lock = bot.locks.named(GIFTS).await;
    let Some(question) = bot.journal.mark::<Question>(&format!("{WAITING}{key}"))? else {
        refuse!("Someone has already answered this.");
    };
    let charge = &question.charge;
    ingest::read_what_decides(bot, charge).await?;
    let closing = |outcome: &str| {
        let sentence = format!("✅ {}: {outcome}.", question.summary(bot));
        let mut owed = Batch::of(&Show { key: key.into(), answer: Some(sentence.clone()) });
        owed.unmark(question.mark());
        (sentence, owed)
    };
    if let Verdict::Recorded(gift) | Verdict::Unconfirmed(gift) = ingest::judge(bot, charge)? {
        let (sentence, owed) = closing(&format!("already recorded as donation #{}", gift.id));
        return bot.journal.store(&owed).map(|()| sentence);
    }
    if !is_same {
        let (sentence, owed) = closing("a different gift, so it has its own row");
        return ingest::add(bot, charge, Occasion::News, owed).await.map(|_| sentence);
    }
    let Some(typed) = bot
        .records
        .recall::<Donation>(&question.typed)
        .filter(|gift| ingest::was_typed(gift, charge))
    else {
        refuse!(
            "The typed row has been deleted, or now has another transaction's id. Press Different to record this gift."
        );
    };
    let mut notes = typed.notes.clone();
    if typed.has_ledger_id() {
        notes = format!("{notes}\nTyped in as transaction {}.", typed.transaction.trim())
            .trim_start()
            .into();
    }
    let note =
        ingest::order_note(charge).map(|note| OrderNote { charged: Some(charge.at), ..note });
    let fields = (donation::TRANSACTION.to(charge.transaction.map(|id| id.to_string())))
        .set(donation::NOTES, note.map_or(notes.clone(), |note| note.within(&notes)))
        .offer(donation::REFUNDED, typed.refunded || charge.refunded);
    let (change, (sentence, owed)) = (
        ingest::completing(bot, &typed, charge, fields),
        closing(&format!("the same gift as donation #{}", typed.id)),
    );
    bot.commit(change, owed).await.map(|()| sentence)
}
