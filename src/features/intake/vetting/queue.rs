//! Who is waiting to be vetted.

use crate::domain::status::Status;
use crate::features::prelude::*;

/// Everyone who is ready for vetting, longest waiting first.
pub fn ready(bot: &Bot) -> Vec<Arc<Person>> {
    let mut ready =
        bot.records.select(|person: &Person| person.status() == Some(&Status::ReadyForVetting));
    ready.sort_by_key(|person| person.vetting_since().unwrap_or(DateTime::<Utc>::MAX_UTC));
    ready
}

/// Show the scheduling poll, and who has waited longest for vetting
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn timeful(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let poll = match &call.config.poll_url {
        Some(url) => format!("Create a new poll: <{url}>"),
        None => "There is no poll link. Ask the admin to set `VETTING_POLL_URL`.".into(),
    };
    let look = || {
        let mut waiting = ready(&call);
        waiting.retain(|person| person.session_day().is_none_or(|day| day >= call.today()));
        if waiting.is_empty() {
            return Ok("Nobody is waiting.".into());
        }
        let lines: String = waiting.iter().map(|person| format!("\n{}", line(person))).collect();
        Ok(format!("**Waiting, longest first ({})**{lines}", waiting.len()))
    };
    let queue = call.view(look).await?;
    call.dialog.pages("📅 Schedule a vetting session", &format!("{poll}\n\n{queue}")).await
}

fn line(person: &Person) -> String {
    let since = person.vetting_since_day().map_or("an unknown date".into(), show_day);
    let days = person
        .days_waiting()
        .and_then(|days| usize::try_from(days).ok())
        .map_or(String::new(), |days| format!(" ({})", count(days, "day")));
    let session =
        person.session_day().map_or(String::new(), |day| format!(", session on {}", show_day(day)));
    format!(
        "{}: in vetting since {since}{days}{session}{}",
        people::name(person),
        if person.missing_in_action() { " ⚠️ **MIA**" } else { "" }
    )
}
