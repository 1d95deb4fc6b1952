//! What the bot does when the document is not as its journal left it.
//!
//! If the journal is new or old, the bot takes over from whichever bot wrote last. If the document
//! has been restored, the bot holds its messages to members until an officer has looked.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::facts::{self, SaveFacts};
use super::watch::RunWatchers;
use super::{Bot, Call, Mark, Reader, Registry, Route, write};
use crate::discord::text::count;
use crate::discord::{Control, Message, Post, Style};
use crate::domain::tier::Tier;
use crate::error::{Result, refuse};
use crate::journal::{BackgroundJob, Batch, Lifetime, without_slot_if_slow};
use crate::notify::Notice;
use crate::records::{Cache, LastWrite, Records, Surprise};

/// The alert lists at most this many lost writes, so that it fits in one message.
const MOST_LISTED: usize = 10;

/// A description of each write, keyed by the counter on its receipt, so that an alert can list what
/// a restore has lost. The mark outlasts Grist's daily snapshots.
pub(super) const WRITTEN: Mark<u64, Written> =
    Mark::new("written:", Lifetime::For(TimeDelta::days(35)));
/// This mark is set at a takeover, and removed when the watchers next run.
pub(super) const HAS_TAKEN_OVER: Mark<(), bool> = Mark::new("taken-over", Lifetime::UntilRemoved);
const HELD: Mark<(), DateTime<Utc>> = Records::messages_held_mark();

const CARRY_ON: Route = Route::new("carry-on", Tier::Representative);

/// A description of one write. It names the caller and the rows, and holds no member's details.
#[derive(Serialize, Deserialize)]
pub(super) struct Written(pub String);

/// What a family must know in order to catch up.
#[derive(Clone, Copy)]
pub(crate) struct CatchUp {
    /// When a bot last wrote to the document. What happened later may have been missed.
    pub since: DateTime<Utc>,
    pub facts: Facts,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Facts {
    /// The document was restored, and the journal is the one that the bot has been using.
    Unchanged,
    /// The bot has taken over, and has loaded the earlier bot's facts from Grist.
    Loaded,
    /// The bot has taken over a document that has no columns for the facts.
    OutOfDate,
}

pub(super) type CatchUpHandler = fn(&Reader, &mut Batch, CatchUp) -> Result<()>;

pub(super) fn register(registry: &mut Registry) {
    registry
        .button(CARRY_ON.answered_by(|call, held_at| Box::pin(carry_on(call, held_at))))
        .job::<SaveFacts>()
        .mark(WRITTEN)
        .mark(HAS_TAKEN_OVER)
        .mark(HELD)
        .mark(Cache::surprise_mark())
        .mark(Cache::last_edit_mark())
        .mark(Records::restored_mark())
        .mark(Records::sent_mark())
        .mark(Records::stored_mark());
}

impl Bot {
    /// Loads the document, and handles a restored document or a new or old journal. Usually this
    /// makes no call to Grist.
    pub(crate) async fn ready(&self) -> Result<()> {
        self.records.ready().await?;
        self.records.learn_receipts().await?;
        if self.records.surprise()?.is_none() {
            return Ok(());
        }
        let _lock = without_slot_if_slow(self.locks.named("custody")).await;
        while let Some(surprise) = self.records.surprise()? {
            match surprise {
                Surprise::DocumentWentBack => Box::pin(hold_messages(self)).await?,
                _ => Box::pin(take_over(self, surprise)).await?,
            }
        }
        Ok(())
    }

    /// If messages to members are held, returns when the hold began and the button that ends it.
    pub(crate) fn held_messages(&self) -> Result<Option<(DateTime<Utc>, Control)>> {
        Ok(self.marks.get(HELD, &())?.map(|since| (since, carry_on_button(since))))
    }
}

/// Takes the document over from an earlier bot. Every step is safe to repeat, and the surprise is
/// cleared only once the facts are loaded, so a crash loses nothing.
async fn take_over(bot: &Bot, surprise: Surprise) -> Result<()> {
    // An old copy of the journal may list messages and writes that the earlier bot went on to
    // finish, so they are dropped.
    for kind in [Notice::KIND, write::IN_DOUBT] {
        bot.journal.drop_waiting(kind)?;
    }
    bot.journal.store(&facts::load_all(bot).await?)?;

    let mut batch = Batch::default();
    let last = bot.records.accept_the_document(&mut batch).await?;
    let since = time_of(bot, last);
    let facts = if facts::has_every_column(bot) { Facts::Loaded } else { Facts::OutOfDate };
    catch_up(bot, &mut batch, CatchUp { since, facts })?;
    batch.set(HAS_TAKEN_OVER, &(), &true);
    bot.journal.store_durably(&batch)?;

    let journal = if surprise == Surprise::JournalIsNew { "empty" } else { "an older copy" };
    let outcome = match facts {
        Facts::Loaded => {
            "I have loaded the waitlists, polls, series and record of letters from Grist, so nobody loses their place or gets a letter twice."
        }
        _ => {
            "The document lacks the columns in which I keep waitlists, polls, series and the record of letters, so mine may be out of date. Please check them, and run `pssbot grist init`."
        }
    };
    bot.alerts.raise_anew(
        "I have taken over from an earlier bot",
        &format!(
            "My journal is {journal}, and a bot last changed Grist on {}. {outcome}\nAny message that the earlier bot had not sent yet is lost. If that bot is still running, it will stop by itself.",
            bot.show(since)
        ),
    );
    bot.records.claim_the_document().await?;
    bot.journal.resume_paused()
}

async fn hold_messages(bot: &Bot) -> Result<()> {
    let now = bot.now();
    let mut batch = Batch::with_job(&SaveFacts::All);
    let last = bot.records.accept_the_document(&mut batch).await?;
    let mut lost = bot.marks.entries(WRITTEN)?;
    lost.retain(|(counter, _)| *counter > last.map_or(0, |last| last.counter));
    lost.sort_by_key(|(counter, _)| *counter);
    lost.iter().for_each(|(counter, _)| batch.remove(WRITTEN, counter));
    catch_up(bot, &mut batch, CatchUp { since: time_of(bot, last), facts: Facts::Unchanged })?;

    batch.remove(Records::restored_mark::<()>(), &());
    batch.set(HELD, &(), &now);
    tracing::error!(lost = lost.len(), "the document went back, so messages to members are held");
    if let Some(channel) = bot.settings.discord.channels.alerts.value {
        let alert = Message::from(restore_alert_text(&lost)).with(carry_on_button(now));
        batch.enqueue(&Post::new(channel, alert).named(alert_name(now)));
    }
    bot.journal.store_durably(&batch)
}

fn restore_alert_text(lost: &[(u64, Written)]) -> String {
    let mut text = String::from(
        "🚨 **The Grist document has gone back to an older copy**\nI am holding all messages to members, because someone who was removed or asked not to be contacted may be back in it.\n",
    );
    if lost.is_empty() {
        text += "I know of no change of mine that it has lost, but I may have forgotten some.\n";
    } else {
        text += &format!("It has lost at least {} that I made:\n", count(lost.len(), "change"));
        text.extend(lost.iter().take(MOST_LISTED).map(|(_, Written(what))| format!("• {what}\n")));
    }
    if lost.len() > MOST_LISTED {
        text += &format!("• And {} more.\n", lost.len() - MOST_LISTED);
    }
    text + "Edits that people made in Grist since that copy are lost too. Redo what matters, above all changes of status, and then press **Carry on**."
}

fn time_of(bot: &Bot, last: Option<LastWrite>) -> DateTime<Utc> {
    last.and_then(|last| last.at).unwrap_or(bot.now()).min(bot.now())
}

fn catch_up(bot: &Bot, batch: &mut Batch, catch_up: CatchUp) -> Result<()> {
    batch.enqueue(&RunWatchers);
    let each_family = |reader: &Reader| {
        bot.catch_up_handlers.iter().try_for_each(|handler| handler(reader, batch, catch_up))
    };
    bot.cached(each_family).ignoring_gaps()
}

fn carry_on_button(held_at: DateTime<Utc>) -> Control {
    CARRY_ON.control("Carry on", Style::Primary, held_at.timestamp_millis())
}

fn alert_name(held_at: DateTime<Utc>) -> String {
    format!("went-back:{}", held_at.timestamp_millis())
}

async fn carry_on(call: &Call, held_at: &str) -> Result<()> {
    let Some(held) = call.marks.get(HELD, &())? else {
        refuse!("Messages are not being held. Someone has already pressed **Carry on**.");
    };
    if held.timestamp_millis().to_string() != held_at {
        refuse!("The document has gone back again since. Please read the newer alert first.");
    }
    let mut batch = Batch::default();
    batch.remove(HELD, &());
    if let Some(channel) = call.settings.discord.channels.alerts.value {
        let text = format!(
            "✅ The Grist document went back to an older copy on {}. {} pressed **Carry on**, so messages are going out again.",
            call.show(held),
            call.caller().mention()
        );
        batch.enqueue(&Post::new(channel, text).into_revision(alert_name(held)));
    }
    call.journal.store_durably(&batch)?;
    call.journal.resume_paused()?;
    call.say("✅ Messages are going out again. Before I send each one, I check that its member may still have it.")
        .await
}
