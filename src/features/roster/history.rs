//! `/roster history`: the history table, the statuses and the donations, as one timeline.

use super::buttons;
use crate::domain::history::Topic;
use crate::features::prelude::*;
use crate::people::accountability::{describe_donation, reasons};

const NO_HISTORY: &str =
    "I cannot show who made these changes until the admin has run `pssbot grist init`.";

pub const SHOW: Button = buttons::SHOW_HISTORY.answered_by(|call, person| {
    Box::pin(show(call, move |reader| reader.records.require_row(&RowRef::new(person))))
});

/// Show who changed someone's status, identity, offices and dues, and when
///
/// The newest change comes first. A reason is shown only to the Central Committee, and to whoever gave it.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn history(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    show(&call, |reader| people::anyone_from_options(reader, &member, &person)).await
}

async fn show(
    call: &Call,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
) -> Result<()> {
    let look = |reader: &Reader| {
        let person = find_person(reader)?;
        let title = format!("📜 History of {}", people::menu_label(&person));
        Ok(List::new(title, timeline(reader, call.caller(), &person)).into())
    };
    let their_entries =
        |reader: &Reader| drop(find_person(reader).map(|it| entries_of(reader, &it)));
    let (_, listed) = tokio::join!(call.fetch_ahead(their_entries), call.list(look));
    listed
}

/// Returns the history entries of a person and of their merged duplicates, oldest first.
pub fn entries_of(reader: &Reader, person: &Person) -> Vec<Arc<HistoryEntry>> {
    if !reader.records.has(history_entry::PERSON_KEY) {
        return Vec::new();
    }
    let duplicates = reader.records.merged_into(person);
    let keys = duplicates.iter().map(|it| it.to_ref()).chain([person.to_ref()]);
    let mut entries = Vec::from_iter(keys.flat_map(|key| {
        reader.records.find::<HistoryEntry>(history_entry::PERSON_KEY, key.as_str())
    }));
    entries.sort_by_key(|entry| entry.id);
    entries
}

fn timeline(reader: &Reader, caller: &Caller, person: &Person) -> String {
    let entries = entries_of(reader, person);
    let mut statuses = people::statuses_of(reader, person.id);
    let mut by_the_bot = Vec::new();
    for entry in &entries {
        let mut what = excerpt(entry.detail(), 300);
        if entry.topic() == Topic::Status.as_ref() {
            let is_its_row = |row: &Arc<StatusAction>| {
                row.entered() == entry.at()
                    && row.status().is_some_and(|it| it.name() == entry.detail())
            };
            let row = statuses.iter().rposition(is_its_row).map(|index| statuses.remove(index));
            what = format!(
                "set their status to **{what}**{}",
                remark_on(reader, entry, row.as_deref())
            );
        }
        let command = Some(entry.command()).filter(|it| !it.is_empty());
        let command = command.map_or(String::new(), |it| format!(" (`/{}`)", label(it, 40)));
        let line = format!(
            "{} {what}{command}.{}",
            author(reader, entry),
            reason_line(reader, caller, entry)
        );
        by_the_bot.push((entry.at(), line));
    }
    let mut lines =
        Vec::from_iter(statuses.iter().map(|row| (row.effective(), other_status(reader, row))));
    for donation in reader.records.find::<Donation>(donation::PERSON, person.id) {
        let is_recorded_by = |entry: &Arc<HistoryEntry>| {
            entry.donation_key() == donation.key() && !entry.detail().starts_with("changed")
        };
        if !entries.iter().any(is_recorded_by) {
            let refunded = if donation.refunded() { ", since refunded" } else { "" };
            let what = escape(&describe_donation(reader, &donation));
            lines.push((
                donation.paid(),
                format!("Grist has {what}{refunded}. I do not know who recorded it."),
            ));
        }
    }
    lines.append(&mut by_the_bot);
    lines.sort_by_key(|(at, _)| *at);
    let dated = |(at, line): &(Option<DateTime<Utc>>, String)| {
        format!("**{}**: {line}", at.map_or("Undated".into(), |at| show_day(reader.day_of(at))))
    };
    let mut text = Vec::from_iter(lines.iter().rev().map(dated));
    text.extend(lines.is_empty().then(|| "Nothing is on record.".into()));
    text.extend(
        (!reader.records.has(history_entry::PERSON_KEY)).then(|| format!("\n{NO_HISTORY}")),
    );
    text.join("\n")
}

/// Returns a remark if the status row for a history entry has been changed or removed, or takes
/// effect on another day than the entry's.
fn remark_on(reader: &Reader, entry: &HistoryEntry, row: Option<&StatusAction>) -> String {
    let day = |at: Option<DateTime<Utc>>| at.map(|at| reader.day_of(at));
    match row.map(|row| day(row.effective())) {
        None => ", which has since been changed or removed in Grist".into(),
        Some(Some(effective)) if Some(effective) != day(entry.at()) => {
            format!(", as of {}", show_day(effective))
        }
        Some(_) => String::new(),
    }
}

/// Describes a status that has no entry in the history.
fn other_status(reader: &Reader, row: &StatusAction) -> String {
    let status = excerpt(row.status().map_or("no status", |status| status.name()), 60);
    match row.entered().map(|at| show_day(reader.day_of(at))) {
        Some(day) => {
            format!("Their status became **{status}**. ✏️ This was typed in Grist on {day}.")
        }
        None => format!("Their status became **{status}**. That was before I kept this history."),
    }
}

pub fn author(reader: &Reader, entry: &HistoryEntry) -> String {
    match entry.author_key() {
        "" if entry.command().is_empty() => "The bot".into(),
        "" => "The admin, on the command line,".into(),
        key if key.parse::<u64>().is_ok() => format!("<@{key}>, who was not on the roster,"),
        key => {
            let author = reader.records.by_ref(&RowRef::<Person>::new(key));
            author.map_or("Someone who is no longer on the roster".into(), |it| people::name(&it))
        }
    }
}

/// Returns the entry's reason after a line break, as far as this caller may see it.
pub fn reason_line(reader: &Reader, caller: &Caller, entry: &HistoryEntry) -> String {
    if entry.reason().is_empty() {
        return String::new();
    }
    let own_records = reader.records.people_with_account(caller.id().into());
    let gave_it = entry.author_key() == caller.id().to_string()
        || own_records.iter().any(|own| own.to_ref().as_str() == entry.author_key());
    match gave_it || caller.tier == Some(Tier::CentralCommittee) {
        true => {
            format!("\n> Reason: {}", excerpt(&reasons::with_names(reader, entry.reason()), 600))
        }
        false => "\n> Only the Central Committee, and whoever gave it, can see the reason.".into(),
    }
}
