//! The notice that each new screener gets in the records channel.

use super::{find, view};
use crate::domain::masking::mask_email;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::{flags, next_step};

const MOST_LOOKALIKES: usize = 3;

/// The screeners that were unprocessed when the watcher last looked.
pub const OPEN: Mark<RowRef<Screener>, bool> = Mark::new("open-screener:", Lifetime::UntilRemoved);

/// The tick in Grist stays when a screener is closed, which saves a write.
pub const OPEN_IN_GRIST: Fact<RowRef<Screener>, bool> = Fact {
    mark: OPEN,
    save: |draft, screener, is_open| {
        if is_open.is_some() {
            draft.row(screener).set(screener::ANNOUNCED, true);
        }
    },
    load: |reader| {
        let announced = super::find::open(reader).into_iter().filter(|it| it.announced());
        announced.map(|screener| (screener.to_ref(), true)).collect()
    },
};

pub const POSTED: Mark<RowRef<Screener>, Posted> = Mark::new(
    "notice:screener-notice:",
    Lifetime::While(|reader, screener| reader.marks.contains(OPEN, screener)),
);

/// The next step that the notice of each screener in the backlog offers, as a digest.
pub const OFFERED: Mark<RowRef<Screener>, String> =
    Mark::new("screener-offer:", Lifetime::UntilRemoved);

/// Posts a screener's notice, or edits it to show that the screener has been dealt with.
#[derive(Serialize, Deserialize)]
pub struct ShowScreener(pub RowRef<Screener>);

impl BackgroundJob for ShowScreener {
    const KIND: &'static str = "screener-notice";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    fn describe(&self) -> String {
        "Posting a screener's notice".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = bot.records_channel() else {
            return Ok(Outcome::DONE);
        };
        let (notice, offer) = bot
            .read(|reader| Ok((self.notice(reader)?, next_step_digest(reader, &self.0)?)))
            .await?;
        bot.records.unload_lists();
        let is_posted = match notice {
            Notice::Open(message) => {
                bot.outbox.post_or_edit(POSTED, &self.0, channel, &message).await?;
                true
            }
            Notice::Closed(message) => bot.outbox.edit_if_posted(POSTED, &self.0, &message).await?,
        };
        let mut batch = Batch::default();
        match offer.filter(|_| is_posted) {
            Some(offer) => batch.set(OFFERED, &self.0, &offer),
            None => batch.remove(OFFERED, &self.0),
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

fn next_step_digest(reader: &Reader, screener: &RowRef<Screener>) -> Result<Option<String>> {
    let person =
        reader.records.by_ref(screener).and_then(|screener| reader.records.get(screener.person()?));
    let in_backlog = person.filter(|person| person.has_status(Status::JoinBacklog));
    in_backlog.map(|person| Ok(digest(&next_step::after(reader, "", &person)?))).transpose()
}

/// Finds the notices whose person has moved on.
pub struct OutdatedOffers;

impl Watcher for OutdatedOffers {
    const SUBJECT: &str = "the buttons on screener notices";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for (screener, offered) in reader.marks.entries(OFFERED)? {
            let Some(offer) =
                reader.if_readable(|| next_step_digest(reader, &screener)).transpose()?
            else {
                continue;
            };
            if offer != Some(offered) {
                batch.remove(OFFERED, &screener);
                batch.enqueue(&ShowScreener(screener));
            }
        }
        Ok(())
    }
}

enum Notice {
    Open(Message),
    Closed(Message),
}

impl ShowScreener {
    fn notice(&self, reader: &Reader) -> Result<Notice> {
        let Some(screener) = reader.records.by_ref(&self.0) else {
            return Ok(Notice::Closed("🗑️ This screener was deleted from Grist.".into()));
        };
        let heading = format!("✅ **Screener #{} is processed:**", screener.id);
        let flags = view::flags(&screener);
        let Some(person) = screener.person().and_then(|person| reader.records.get(person)) else {
            let is_closed = screener.person().is_some() || screener.has_lost_its_person();
            return Ok(match is_closed {
                true => Notice::Closed(
                    format!("{heading} its person has since been deleted{flags}").into(),
                ),
                false => Notice::Open(open_notice(reader, &screener)),
            });
        };
        let status = if person.is_barred() {
            format!(" ({})", people::status_name(&person))
        } else {
            String::new()
        };
        let warnings = flags::as_lines(&flags::warnings(reader, &person));
        let text = format!("{heading} {}{status}{flags}{warnings}", people::name(&person));
        // Later steps have notices of their own.
        Ok(Notice::Closed(match person.has_status(Status::JoinBacklog) {
            true => next_step::after(reader, text, &person)?,
            false => text.into(),
        }))
    }
}

fn open_notice(reader: &Reader, screener: &Screener) -> Message {
    let or_none = |text: &str, most| {
        if text.trim().is_empty() { "none given".into() } else { excerpt(text, most) }
    };
    let referred = if screener.names_a_referrer() {
        "someone, whom I look up when you process this"
    } else {
        "nobody"
    };
    let lines = [
        format!("📋 **New screener submission #{}**", screener.id),
        format!("Email: {}", or_none(&mask_email(&screener.address()), 100)),
        format!("Discord handle: {}", or_none(screener.handle(), 60)),
        format!("Region: {}", or_none(screener.region(), 40)),
        format!(
            "National number: {}{}",
            or_none(screener.national_number(), 30),
            people::national_list::line_for_screener(reader, screener)
        ),
        format!("Referred by: {referred}"),
        format!("Why join: {}{}", or_none(screener.why_join(), 100), view::flags(screener)),
        format!("Already on the roster? Use `/roster screener link id:{}` instead.", screener.id),
    ];
    let mut message = Message::from(lines.join("\n")).with(buttons::process(screener));
    let lookalikes = reader.if_readable(|| find::lookalikes(reader, screener)).unwrap_or_default();
    for lookalike in lookalikes.iter().take(MOST_LOOKALIKES) {
        message.content +=
            &format!("\n⚠️ {}", reader.records.ignoring_gaps(|| lookalike.describe(reader)));
        let link = || buttons::link_screener(screener, &lookalike.person);
        message
            .controls
            .extend((!lookalike.person.is_erased()).then(|| reader.records.ignoring_gaps(link)));
    }
    message.with(buttons::DECLINE_SCREENER.control("Decline", Style::Plain, screener.to_ref()))
}
