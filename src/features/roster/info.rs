//! `/roster info`.

use super::{buttons, information, suspension};
use crate::discord::text::{split, width};
use crate::domain::typed::clean;
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::letters::Progress;
use crate::people::{flags, letters, next_step, presence, regions, vetting};

/// Leaves room in a message for the next step, and for any caveats.
const FIRST_PAGE_WIDTH: usize = 3000;

pub const SHOW: Button = buttons::SHOW_PERSON.answered_by(|call, person| {
    Box::pin(show(call, move |reader| reader.records.require_row(&RowRef::new(person))))
});
pub const SHOW_ALL: Button = buttons::SHOW_WHOLE_RECORD
    .answered_by(|call, person| Box::pin(show_all(call, RowRef::new(person))));

/// Show someone's whole record, with the next step as a button
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    show(&call, |reader| people::anyone_from_options(reader, &member, &person)).await
}

/// Show their whole record
#[poise::command(context_menu_command = "Roster record", custom_data = "Tier::Representative")]
pub async fn roster_record(context: Context<'_>, member: User) -> Result<()> {
    show(&Call::begin(context).await?, |reader| people::by_account(reader, member.id)).await
}

async fn show(
    call: &Call,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
) -> Result<()> {
    let look = |reader: &Reader| {
        let person = find_person(reader)?;
        let text = record(reader, call.caller(), &person)?;
        let mut actions = buttons::actions_on(&person, call.caller());
        actions.extend(information::button(reader, &person));
        if width(&text) <= FIRST_PAGE_WIDTH {
            return Ok(next_step::after(reader, text, &person)?.with_all(actions));
        }
        let first_page = format!("{}\n…", split(&text, FIRST_PAGE_WIDTH)[0].trim_end());
        let rest = buttons::SHOW_WHOLE_RECORD.control("Show all", Style::Plain, person.to_ref());
        Ok(next_step::after(reader, first_page, &person)?.with(rest).with_all(actions))
    };
    call.dialog.show(&call.view(look).await?).await
}

async fn show_all(call: &Call, person: RowRef<Person>) -> Result<()> {
    let text = call
        .view(|reader| record(reader, call.caller(), &*reader.records.require_row(&person)?))
        .await?;
    call.dialog.pages("", &text).await
}

fn record(reader: &Reader, caller: &Caller, person: &Person) -> Result<String> {
    let or_none = |text: &str| if text.is_empty() { "none".into() } else { excerpt(text, 200) };
    let screeners = people::screeners_of(reader, person);
    let history = people::statuses_of(reader, person.id);
    let history = history.iter().rev().map(|action| {
        let day = action.effective().map_or("undated".into(), |at| show_day(reader.day_of(at)));
        format!("\n• {day}: {}", excerpt(action.status().map_or("", |status| status.name()), 60))
    });
    let lines = [
        format!(
            "**{}** (#{}): {}{}",
            people::name(person),
            person.id,
            people::status_name(person),
            suspension::card::lines(reader, caller, person)
        ),
        format!("Names: {}", or_none(&person.aliases().join(", "))),
        format!("Discord: {}", account(reader, person)?),
        format!("Email: {}", or_none(&person.shown_address())),
        format!(
            "National number: {}{}",
            or_none(&number(reader, caller, person)),
            people::national_list::line_for_person(reader, person)
        ),
        format!("Region: {}", or_none(&regions::of(reader, person).join(", "))),
        format!("Dues: {}", dues(reader, person)),
        format!(
            "Screener: {}{}",
            list_or(screeners.iter().map(|it| format!("#{}", it.id)), "none"),
            origin(reader, person)
        ),
        format!("Referral: {}", referral(reader, person)),
        format!(
            "Flags: {}{}",
            or_none(&flags_of(reader, person)),
            flags::as_lines(&flags::warnings(reader, person))
        ),
        format!("Vetting: {}", sessions(reader, person)),
        format!("Buddy: {}", buddy(reader, person)),
        format!("Letters:{}", letters_of(reader, person)?),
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

fn account(reader: &Reader, person: &Person) -> Result<String> {
    let Some(account) = person.account().and_then(|id| reader.records.get(id)) else {
        return Ok("not linked".into());
    };
    let left = presence::left_at(reader, person)?;
    let left = left.map(|at| format!(" ⚠️ left the server by {}", show_day(reader.day_of(at))));
    Ok(format!("@{}{}", excerpt(account.username(), 40), left.unwrap_or_default()))
}

/// Returns the person's national number. It is masked, unless the caller is in a records channel
/// and the bot may read whole numbers.
fn number(reader: &Reader, caller: &Caller, person: &Person) -> String {
    let may_see_it = reader.settings.discord.channels.is_records(caller.channel);
    let shown = |row: &Person| match clean(row.national_number()) {
        number if may_see_it && !number.is_empty() => number,
        _ => row.shown_number(),
    };
    // A merge cannot move a number that the bot may not read, so look in the duplicates too.
    let duplicates = reader.records.merged_into(person);
    [person]
        .into_iter()
        .chain(duplicates.iter().map(|it| &**it))
        .map(shown)
        .find(|it| !it.is_empty())
        .unwrap_or_default()
}

/// Returns a line if the person was added without a screener, and a line for each merged duplicate.
/// Each line begins with a line break.
fn origin(reader: &Reader, person: &Person) -> String {
    let mut lines = String::new();
    if !person.origin().is_empty() {
        let sent = person.informed_at().map_or("has not been sent".into(), |at| {
            format!("was sent on {}", show_day(reader.day_of(at)))
        });
        lines += &format!(
            "\nAdded {}, without a screener. The chapter's information {sent}.",
            excerpt(person.origin(), 40)
        );
    }
    for duplicate in reader.records.merged_into(person) {
        lines += &format!("\nThe duplicate #{} was merged into this record.", duplicate.id);
    }
    lines
}

fn dues(reader: &Reader, person: &Person) -> String {
    let until = person.dues_expiration().map(show_day);
    match (person.dues_current(), until) {
        (Some(true), until) => {
            format!("✅ paid until {}", until.unwrap_or("an unknown day".into()))
        }
        (Some(false), _) if let Some(doubt) = people::doubt_about_dues(reader, person) => {
            format!("unknown, because {doubt}")
        }
        (Some(false), Some(until)) => format!("❌ ran out on {until}"),
        (Some(false), None) => "❌ none paid".into(),
        (None, _) => "unknown".into(),
    }
}

fn referral(reader: &Reader, person: &Person) -> String {
    let Some(referrer) = person.referred_by() else { return "none".into() };
    let is_confirmed = person.referral_confirmed();
    let answer = if is_confirmed { "who has confirmed it" } else { "who has not confirmed it" };
    format!("{}, {answer}", people::name_by_id(reader, referrer))
}

fn flags_of(reader: &Reader, person: &Person) -> String {
    let noted = person.contact_notes();
    let mut flags =
        Vec::from_iter(Some(noted.replace("**", "")).filter(|noted| !noted.trim().is_empty()));
    for screener in people::screeners_of(reader, person) {
        if screener.has_prohibitions() && !noted.contains("prohibitions") {
            flags.push(format!("prohibitions on screener #{}", screener.id));
        }
    }
    flags.extend(person.missing_in_action().then(|| "missing in action".into()));
    flags.join(", ")
}

fn sessions(reader: &Reader, person: &Person) -> String {
    let describe = |(starts, session): (DateTime<Utc>, Arc<Session>)| {
        let missed = if session.no_shows().contains(&person.id) { " (no-show)" } else { "" };
        format!("{}{missed}", reader.show(starts))
    };
    let sessions = Vec::from_iter(vetting::sessions_of(reader, person).into_iter().map(describe));
    if sessions.is_empty() { "no session".into() } else { sessions.join("; ") }
}

fn buddy(reader: &Reader, person: &Person) -> String {
    let Some(buddy) = person.buddy() else { return "none".into() };
    let answer =
        if next_step::awaits_buddy(reader, person) { ", who has not answered" } else { "" };
    format!("{}{answer}", people::name_by_id(reader, buddy))
}

fn letters_of(chapter: &Chapter, person: &Person) -> Result<String> {
    let mut lines = String::new();
    for letter in IntakeLetter::ALL {
        let progress = letters::latest(chapter, person, letter)?;
        if progress != Progress::NotSent {
            lines += &format!("\n• {}: {}", letter.name(), progress.describe(chapter));
        }
    }
    Ok(if lines.is_empty() { " none".into() } else { lines })
}
