//! `/roster info`.

use crate::discord::Control;
use crate::discord::text::{split, width};
use crate::domain::typed::clean;
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::letters::{self, Progress};
use crate::people::{flags, next_step, presence, regions, vetting};

/// Leaves room in a message for the next step, and for any caveats.
const FIRST_PAGE_WIDTH: usize = 3000;

pub const SHOW: Button = Button {
    route: "show-person",
    tier: Tier::Representative,
    press: |call, person| {
        Box::pin(show(call, move || call.records.require_row(&RowRef::new(person))))
    },
};
pub const SHOW_ALL: Button = Button {
    route: "show-whole-record",
    tier: Tier::Representative,
    press: |call, person| Box::pin(show_all(call, RowRef::new(person))),
};

/// The button that opens someone's record.
pub fn show_button(person: &Person) -> Control {
    let label = format!("Show {} (#{})", people::menu_label(person), person.id);
    SHOW.control(&label, Style::Plain, person.to_ref())
}

/// Show someone's whole record, with the next step as a button
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    show(&call, || people::from_options(&call, &member, &person)).await
}

async fn show(call: &Call, find_person: impl Fn() -> Result<Arc<Person>>) -> Result<()> {
    let look = || {
        let person = find_person()?;
        let text = record(call, &person)?;
        if width(&text) <= FIRST_PAGE_WIDTH {
            return next_step::after(call, text, &person);
        }
        let first_page = format!("{}\n…", split(&text, FIRST_PAGE_WIDTH)[0].trim_end());
        let rest = SHOW_ALL.control("Show all", Style::Plain, person.to_ref());
        Ok(next_step::after(call, first_page, &person)?.with(rest))
    };
    call.dialog.show(&call.view(look).await?).await
}

async fn show_all(call: &Call, person: RowRef<Person>) -> Result<()> {
    let text = call.view(|| record(call, &*call.records.require_row(&person)?)).await?;
    call.dialog.pages("", &text).await
}

fn record(call: &Call, person: &Person) -> Result<String> {
    let or_none = |text: &str| if text.is_empty() { "none".into() } else { excerpt(text, 200) };
    let screeners = people::screeners_of(call, person);
    let history = people::status::history(call, person.id);
    let history = history.iter().rev().map(|action| {
        let day = action.effective().map_or("undated".into(), |at| show_day(call.day_of(at)));
        format!("\n• {day}: {}", excerpt(action.status().map_or("", |status| status.name()), 60))
    });
    let lines = [
        format!("**{}** (#{}): {}", people::name(person), person.id, people::status_name(person)),
        format!("Names: {}", or_none(&person.aliases().join(", "))),
        format!("Discord: {}", account(call, person)?),
        format!("Email: {}", or_none(&person.shown_address())),
        format!("National #: {}", or_none(&number(call, person))),
        format!("Region: {}", or_none(&regions::of(call, person).join(", "))),
        format!("Dues: {}", dues(call, person)),
        format!("Screener: {}", list_or(screeners.iter().map(|it| format!("#{}", it.id)), "none")),
        format!("Referral: {}", referral(call, person)),
        format!(
            "Flags: {}{}",
            or_none(&flags_of(call, person)),
            flags::as_lines(&flags::warnings(call, person))
        ),
        format!("Vetting: {}", sessions(call, person)),
        format!("Buddy: {}", buddy(call, person)),
        format!("Letters:{}", letters_of(call, person)?),
        format!("**Status history**{}", String::from_iter(history)),
        format!(
            "**Notes**\n{}",
            if person.notes().trim().is_empty() {
                "none".into()
            } else {
                escape(person.notes().trim())
            }
        ),
    ];
    Ok(lines.join("\n"))
}

fn account(bot: &Bot, person: &Person) -> Result<String> {
    let Some(account) = person.account().and_then(|id| bot.records.get(id)) else {
        return Ok("not linked".into());
    };
    let left = presence::left_at(bot, person)?;
    let left = left.map(|at| format!(" ⚠️ left the server by {}", show_day(bot.day_of(at))));
    Ok(format!("@{}{}", excerpt(account.username(), 40), left.unwrap_or_default()))
}

/// In full only in the records channels, and only where the bot may read it.
fn number(call: &Call, person: &Person) -> String {
    let may_see_it = call.config.discord.channels.is_records(call.dialog.caller.channel);
    match clean(person.national_number()) {
        number if may_see_it && !number.is_empty() => number,
        _ => person.shown_number(),
    }
}

fn dues(bot: &Bot, person: &Person) -> String {
    let until = person.dues_expiration().map(show_day);
    match (person.dues_current(), until) {
        (Some(true), until) => {
            format!("✅ paid until {}", until.unwrap_or("an unknown day".into()))
        }
        (Some(false), _) if let Some(doubt) = people::doubt_about_dues(bot, person) => {
            format!("unknown, because {doubt}")
        }
        (Some(false), Some(until)) => format!("❌ ran out on {until}"),
        (Some(false), None) => "❌ none paid".into(),
        (None, _) => "unknown".into(),
    }
}

fn referral(bot: &Bot, person: &Person) -> String {
    let Some(referrer) = person.referred_by() else { return "none".into() };
    let is_confirmed: bool = bot.records.later_cell(person.id, person::REFERRAL_CONFIRMED);
    let answer = if is_confirmed { "who has confirmed it" } else { "who has not confirmed it" };
    format!("{}, {answer}", people::name_by_id(bot, referrer))
}

fn flags_of(bot: &Bot, person: &Person) -> String {
    let noted: String = bot.records.later_cell(person.id, person::CONTACT_NOTES);
    let mut flags =
        Vec::from_iter(Some(noted.replace("**", "")).filter(|noted| !noted.trim().is_empty()));
    for screener in people::screeners_of(bot, person) {
        if screener.has_prohibitions() && !noted.contains("prohibitions") {
            flags.push(format!("prohibitions on screener #{}", screener.id));
        }
    }
    flags.extend(person.missing_in_action().then(|| "missing in action".into()));
    flags.join(", ")
}

fn sessions(bot: &Bot, person: &Person) -> String {
    let describe = |(starts, session): (DateTime<Utc>, Arc<Session>)| {
        let missed = if session.no_shows().contains(&person.id) { " (no-show)" } else { "" };
        format!("{}{missed}", bot.show(starts))
    };
    let sessions = Vec::from_iter(vetting::sessions_of(bot, person).into_iter().map(describe));
    if sessions.is_empty() { "no session".into() } else { sessions.join("; ") }
}

fn buddy(bot: &Bot, person: &Person) -> String {
    let Some(buddy) = person.buddy() else { return "none".into() };
    let answer = if next_step::awaits_buddy(bot, person) { ", who has not answered" } else { "" };
    format!("{}{answer}", people::name_by_id(bot, buddy))
}

fn letters_of(bot: &Bot, person: &Person) -> Result<String> {
    let mut lines = String::new();
    for letter in IntakeLetter::ALL {
        let progress = letters::latest(bot, person, letter)?;
        if progress != Progress::NotSent {
            lines += &format!("\n• {}: {}", letter.name(), progress.describe(bot));
        }
    }
    Ok(if lines.is_empty() { " none".into() } else { lines })
}
