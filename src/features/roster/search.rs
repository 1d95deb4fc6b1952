//! `/roster list` and `/roster find`.

use super::buttons::show_person;
use crate::discord::text::width;
use crate::domain::masking::{emails_in, is_email};
use crate::domain::matching::{fold_handle, is_temporary_handle};
use crate::domain::status::Status;
use crate::domain::typed::{address, clean};
use crate::features::prelude::*;
use crate::people::next_step::NextStep;
use crate::people::regions::suggest_regions;
use crate::people::{regions, suggest_statuses};

/// A list as short as this has a button for each person.
const MOST_BUTTONS: usize = 10;

/// List everyone who has one status, starting with whoever has had it longest
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(
    context: Context<'_>,
    #[description = "Which status"]
    #[autocomplete = "suggest_statuses"]
    status: String,
    #[description = "Only this region"]
    #[autocomplete = "suggest_regions"]
    region: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let status =
            choose_from(&reader.records.choices(status_action::STATUS), &status, "a status")?;
        let region = region
            .as_ref()
            .map(|typed| choose_from(&regions::all(reader), typed, "a region"))
            .transpose()?;
        let wanted = Status::named(&status);
        let mut people = reader.records.select(|person: &Person| person.status() == Some(&wanted));
        // These selects load whole tables, which saves a call to Grist for each person.
        reader.records.select(|_: &StatusAction| false);
        reader.records.select(|_: &Screener| false);
        if let Some(region) = &region {
            people.retain(|person| regions::of(reader, person).contains(region));
        }
        people.sort_by_cached_key(|person| people::status_since(reader, person.id));

        let place = region.map_or(String::new(), |region| format!(" in {region}"));
        let lines =
            people.iter().map(|person| status_line(reader, person)).collect::<Result<_>>()?;
        Ok(listing(format!("📋 {status}{place} ({})", people.len()), lines, &people))
    };
    call.list(look).await
}

fn status_line(reader: &Reader, person: &Person) -> Result<String> {
    let since = people::status_since(reader, person.id);
    let since =
        since.map_or(String::new(), |since| format!(", since {}", show_day(reader.day_of(since))));
    let next = match person.is_applicant() {
        true => format!(": {}", NextStep::of(reader, person)?.describe()),
        false => String::new(),
    };
    Ok(format!("`#{}` {}{since}{next}\n", person.id, people::name(person)))
}

/// Find someone by handle, alias, national number or whole email address
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn find(
    context: Context<'_>,
    #[description = "Part of a name, a national number, or a whole address"]
    #[max_length = 320]
    text: String,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let Found { people, screeners, remark } = Found::by(reader, &text)?;
        let mut lines = String::new();
        for person in &people {
            let names = excerpt(&person.aliases().join(", "), 60);
            lines += &format!(
                "`#{}` {}: {} ({names})\n",
                person.id,
                people::name(person),
                people::status_name(person)
            );
        }
        for screener in &screeners {
            lines += &format!("Screener #{}, not processed yet\n", screener.id);
        }
        // What was typed is never repeated, since it may be an address or a number.
        let title = format!("🔎 Found: {}", people.len() + screeners.len());
        Ok(listing(title, lines + remark, &people))
    };
    call.list(look).await
}

struct Found {
    people: Vec<Arc<Person>>,
    /// The matching screeners that have not been linked to a person yet.
    screeners: Vec<Arc<Screener>>,
    remark: &'static str,
}

impl Found {
    fn by(reader: &Reader, typed: &str) -> Result<Self> {
        let cleaned = clean(typed);
        let name = fold_handle(typed);
        if name.is_empty() {
            refuse!("Give part of a name, a national number, or a whole address.");
        }
        let mut screeners = reader.records.find::<Screener>(screener::PERSON, PersonId(0));
        screeners
            .retain(|screener| reader.if_readable(|| !screener.email().is_empty()) == Some(true));
        if is_email(&address(typed)) || !emails_in(&cleaned).is_empty() || name.contains('@') {
            let whole = if is_email(&address(typed)) {
                typed
            } else {
                emails_in(&cleaned).first().copied().unwrap_or(typed)
            };
            screeners.retain(|screener| screener.address() == address(whole));
            let people = people::addresses::holders(reader, whole);
            let remark = if people.is_empty() && screeners.is_empty() {
                "To search by email, type the whole address."
            } else {
                ""
            };
            return Ok(Self { people, screeners, remark });
        }

        let number = cleaned.trim_start_matches('#');
        let by_number = match number.contains(|character: char| character.is_ascii_digit()) {
            true => reader.records.people_numbered(number),
            false => Vec::new(),
        };
        let is_inexact = !by_number.is_empty() && !reader.records.has(person::NATIONAL_NUMBER);
        let mut remark = if is_inexact {
            "Someone with a similar national number may be listed too, so please check the name."
        } else {
            ""
        };
        screeners.retain(|it| {
            fold_handle(it.handle()).contains(&name) || clean(it.national_number()) == number
        });

        let has_part = |person: &Person| {
            let mut names = person.names();
            names.any(|alias| !is_temporary_handle(alias) && fold_handle(alias).contains(&name))
        };
        let mut people = Vec::from_iter(people::from_text(reader, typed).ok());
        for person in
            [reader.records.people_named(typed), by_number, reader.records.select(has_part)]
                .concat()
        {
            if people.iter().all(|found| found.id != person.id) {
                people.push(person);
            }
        }
        if people.is_empty() && screeners.is_empty() {
            people = reader.records.people_like(typed);
            remark = if people.is_empty() {
                ""
            } else {
                "Nobody has that name, but these have a similar one."
            };
        }
        Ok(Self { people, screeners, remark })
    }
}

fn listing(title: String, text: String, people: &[Arc<Person>]) -> Screen {
    let text = if text.is_empty() { "Nobody." } else { text.trim_end() };
    if people.len() > MOST_BUTTONS || width(text) > Message::EMBED_WIDTH {
        return List::new(title, text).into();
    }
    let buttons = people.iter().map(|person| show_person(person));
    Screen::Message(Message::embed(title, text).with_all(buttons))
}
