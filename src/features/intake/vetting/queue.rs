//! Who is waiting to be vetted.

use crate::domain::status::Status;
use crate::features::prelude::*;

/// Everyone who is ready for vetting, longest waiting first.
pub fn ready(reader: &Reader) -> Vec<Arc<Person>> {
    let mut ready =
        reader.records.select(|person: &Person| person.status() == Some(&Status::ReadyForVetting));
    ready.sort_by_key(|person| person.vetting_since().unwrap_or(DateTime::<Utc>::MAX_UTC));
    ready
}

/// Show who has waited longest for vetting
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn timeful(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let elsewhere = match &call.settings.poll_url {
        Some(url) => format!("Or create a poll elsewhere: <{url}>"),
        None => "For a link to another tool here, the admin can set `VETTING_POLL_URL`.".into(),
    };
    let poll = format!("`/vetting poll` asks everyone for their times.\n{elsewhere}");
    let look = |reader: &Reader| {
        let mut waiting = ready(reader);
        waiting.retain(|person| person.session_day().is_none_or(|day| day >= reader.today()));
        let lines: String =
            waiting.iter().map(|person| line(reader, person)).collect::<Result<_>>()?;
        let queue = match waiting.len() {
            0 => "Nobody is waiting.".into(),
            people => format!("**Waiting, longest first ({people})**{lines}"),
        };
        Ok(List::new("📅 Schedule a vetting session", format!("{poll}\n\n{queue}")).into())
    };
    call.list(look).await
}

/// Returns one person's line in the queue, beginning with a line break.
fn line(reader: &Reader, person: &Person) -> Result<String> {
    let since = person.vetting_since_day().map_or("an unknown date".into(), show_day);
    let days = person
        .days_waiting()
        .and_then(|days| usize::try_from(days).ok())
        .map_or(String::new(), |days| format!(" ({})", count(days, "day")));
    let session =
        person.session_day().map_or(String::new(), |day| format!(", session on {}", show_day(day)));
    let missing = if person.missing_in_action() { " ⚠️ **MIA**" } else { "" };
    let has_left = people::presence::left_at(reader, person)?.is_some();
    let gone = if has_left { " ⚠️ has left the server" } else { "" };
    Ok(format!(
        "\n{}: in vetting since {since}{days}{session}{missing}{gone}",
        people::name(person)
    ))
}
