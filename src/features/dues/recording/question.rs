//! "Is this the donation that you typed in?" The charge is held until someone answers.

use crate::discord::Control;
use crate::features::dues::buttons;
use crate::features::dues::shared::{Occasion, donations_channel};
use crate::features::dues::views::view;
use crate::features::prelude::*;

pub const SAME_LABEL: &str = "Same payment";
pub const DIFFERENT_LABEL: &str = "Different payments";
use crate::opencollective::{Charge, Refund};

/// The questions that nobody has answered, by their keys.
pub const WAITING: Mark<String, Question> = Mark::new("gift-question:", Lifetime::UntilRemoved);

/// The typed donation's row stores each waiting question as a line of JSON, with the whole charge,
/// because the ledger is not read that far back again.
pub const WAITING_IN_GRIST: Fact<String, Question> = Fact {
    mark: WAITING,
    save: |draft, key, question| {
        let holders = draft.records.select(|row: &Donation| row.may_be().contains(key.as_str()));
        let typed = question.as_ref().and_then(|question| draft.records.by_ref(&question.typed));
        for id in holders.iter().chain(&typed).map(|row| row.id) {
            let mut row = draft.row_at(id);
            let mut held = row.drafted().map(|row| questions_in(&row)).unwrap_or_default();
            held.retain(|other| other.key != *key);
            held.extend(question.clone().filter(|_| typed.as_ref().is_some_and(|it| it.id == id)));
            held.sort_by(|left, right| left.key.cmp(&right.key));
            let lines = Vec::from_iter(held.iter().map(|it| serde_json::json!(it).to_string()));
            row.set(donation::MAY_BE, lines.join("\n"));
        }
    },
    load: |reader| {
        let rows = reader.records.select(|row: &Donation| !row.may_be().is_empty());
        rows.iter().flat_map(|row| questions_in(row)).map(|it| (it.key.clone(), it)).collect()
    },
};

fn questions_in(row: &Donation) -> Vec<Question> {
    row.may_be().lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

pub const POSTED: Mark<String, Posted> = Mark::new(
    "notice:gift-question:",
    Lifetime::While(|reader, key| reader.marks.contains(WAITING, key)),
);

#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub key: String,
    pub charge: Charge,
    pub typed: RowRef<Donation>,
}

/// Returns the unanswered questions, oldest charge first.
pub fn all(chapter: &Chapter) -> Result<Vec<Question>> {
    let waiting = chapter.marks.entries(WAITING)?;
    let mut all: Vec<Question> = waiting.into_iter().map(|(_, question)| question).collect();
    all.sort_by_key(|question| question.charge.at);
    Ok(all)
}

/// Stores a question about the charge. If the charge is history, the question is not posted, and
/// shows only in `/donation list`.
pub fn ask(batch: &mut Batch, charge: &Charge, typed: &Donation, occasion: Occasion) {
    let question = Question { key: digest(charge), charge: charge.clone(), typed: typed.to_ref() };
    batch.set(WAITING, &question.key, &question);
    if occasion == Occasion::News {
        batch.enqueue(&ShowQuestion { key: question.key, answer: None });
    }
}

/// Returns the waiting question about the refunded charge, if there is such a question.
pub fn about_refunded(chapter: &Chapter, refund: &Refund) -> Result<Option<Question>> {
    let is_refunded = |question: &Question| {
        refund.transaction.is_some() && question.charge.transaction == refund.transaction
    };
    Ok(all(chapter)?.into_iter().find(is_refunded))
}

impl Question {
    /// Returns the question with the ledger's account of the charge, or `None` if that changes
    /// nothing.
    pub fn updated(&self, charge: &Charge) -> Option<Self> {
        let charge = Charge { refunded: charge.refunded || self.charge.refunded, ..charge.clone() };
        (charge.transaction.is_some() && charge != self.charge)
            .then(|| Self { charge, ..self.clone() })
    }

    /// Removes the question, and replaces its post with the answer.
    pub fn close(&self, batch: &mut Batch, answer: &str) {
        batch.enqueue(&ShowQuestion { key: self.key.clone(), answer: Some(answer.into()) });
        batch.remove(WAITING, &self.key);
    }

    pub fn summary(&self, chapter: &Chapter) -> String {
        view::charge(chapter, &self.charge)
    }

    pub fn text(&self, reader: &Reader) -> String {
        let typed = match reader.records.by_ref(&self.typed) {
            Some(row) => {
                let mut typed = format!(
                    "{} {}, {}",
                    view::brief_of_payment(reader, &row),
                    view::donor(&row),
                    view::how_paid(&row)
                );
                if row.refunded() && !self.charge.refunded {
                    typed += "\n⚠️ The typed donation is marked as refunded, and this payment is not. If they are the same payment, the donation counts again.";
                }
                typed
            }
            None => "since deleted".into(),
        };
        format!(
            "❓ **Is this donation already recorded?**\nFrom Open Collective: {}\nTyped in: {typed}\nPress **{SAME_LABEL}** to keep one donation, or **{DIFFERENT_LABEL}** to record both.",
            self.summary(reader)
        )
    }

    pub fn buttons(&self) -> [Control; 2] {
        [
            buttons::SAME.control(SAME_LABEL, Style::Primary, &self.key),
            buttons::DIFFERENT.control(DIFFERENT_LABEL, Style::Plain, &self.key),
        ]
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
        } else if let Some(question) = bot.marks.get(WAITING, &self.key)?
            && let Some(channel) = donations_channel(bot)
        {
            let message = Message::from(bot.read(|reader| Ok(question.text(reader))).await?)
                .with_all(question.buttons());
            bot.outbox.post_or_edit(POSTED, &self.key, channel, &message).await?;
        }
        Ok(Outcome::DONE)
    }
}
