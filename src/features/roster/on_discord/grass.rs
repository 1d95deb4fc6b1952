//! The monthly notice of whose standing as a Toucher of Grass has lapsed, or is about to.

use chrono::Months;

use super::role_mending;
use crate::bot::Start;
use crate::features::prelude::*;
use crate::features::roster::buttons;

/// How long an event counts for Touchers of Grass in a document that we create. This only estimates
/// the day of a lapse. The document's own formula decides who has lapsed.
const COUNTS_FOR: Months = Months::new(12);
const MONTH: Months = Months::new(1);

pub const NEXT_REPORT: Mark<(), NaiveDate> = Mark::new("next-grass-report", Lifetime::UntilRemoved);
pub const MEND: Button = buttons::MEND_GRASS_ROLES.answered_by(|call, _| Box::pin(mend(call)));

async fn mend(call: &Call) -> Result<()> {
    let Some(role) = call.settings.grass_role else {
        refuse!(
            "I do not know which role that is. Ask the admin to set `ROLE_ID_TOUCHER_OF_GRASS`."
        );
    };
    role_mending::mend(call, Some(role)).await
}

/// The first report comes a month after the bot's first start.
pub fn on_start(bot: &Bot, batch: &mut Batch, _: Start) -> Result<()> {
    let next = bot.marks.get(NEXT_REPORT, &())?.unwrap_or(bot.today() + MONTH);
    batch.set(NEXT_REPORT, &(), &next);
    batch.enqueue_at(bot.morning_of(next), &ReportLapses);
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct ReportLapses;

impl BackgroundJob for ReportLapses {
    const KIND: &'static str = "report-grass-lapses";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Looking for Touchers of Grass whose standing lapses".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let due = bot.marks.get(NEXT_REPORT, &())?.unwrap_or(bot.today());
        if bot.today() < due {
            return Ok(Outcome::Later(bot.morning_of(due)));
        }
        let next = bot.today() + MONTH;
        let mut batch = Batch::default();
        batch.set(NEXT_REPORT, &(), &next);
        // If the bot was off for a while, the report covers all the time since the last one.
        let report =
            bot.reading(|reader| Ok(report(reader, due - MONTH, next))).await?.leniently()?;
        if let Some((channel, report)) = bot.records_channel().zip(report) {
            batch.enqueue(&Post::new(channel, report));
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.morning_of(next)))
    }
}

/// Returns `None` if nobody's standing lapses between `since` and `until`.
fn report(reader: &Reader, since: NaiveDate, until: NaiveDate) -> Option<Message> {
    let mut lapses = Vec::new();
    for member in reader.records.select(|person: &Person| person.is_vetted()) {
        let days =
            member.tog_dates().split(',').filter_map(|day| day.trim().parse::<NaiveDate>().ok());
        let ends = days.max().and_then(|latest| latest.checked_add_months(COUNTS_FOR));
        if let Some((ends, is_tog)) =
            ends.filter(|ends| since < *ends && *ends <= until).zip(member.is_tog())
        {
            lapses.push((is_tog, ends, people::name(&member)));
        }
    }
    lapses.sort();
    let mut text = String::from("🌱 **Touchers of Grass this month**");
    for group in lapses.chunk_by(|left, right| left.0 == right.0) {
        text += match group[0].0 {
            false => "\nThese have lapsed:",
            true => "\nThese will lapse, unless they attend or staff an event that counts:",
        };
        text.extend(
            group.iter().map(|(_, ends, name)| format!("\n• {name}, on {}", show_day(*ends))),
        );
    }
    let mend = buttons::MEND_GRASS_ROLES.control("Update the roles", Style::Primary, "");
    if reader.settings.grass_role.is_none() {
        text += "\nI can keep their Discord role in step once the admin has set `ROLE_ID_TOUCHER_OF_GRASS`.";
    }
    (!lapses.is_empty())
        .then(|| Message::from(text).with_all(reader.settings.grass_role.map(|_| mend)))
}
