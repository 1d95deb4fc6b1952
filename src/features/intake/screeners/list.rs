//! `/roster screener list`.

use super::{find, view};
use crate::bot::Task;
use crate::domain::masking::mask_email;
use crate::features::intake::buttons;
use crate::features::prelude::*;

/// List the screeners that nobody has processed, oldest first
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        reader.records.require(&[screener::PERSON])?;
        let open = find::open(reader);
        if open.is_empty() {
            return Ok(Screen::saying("📋 Every screener is processed."));
        }
        let lines = String::from_iter(open.iter().map(|it| line(reader, call.caller(), it)));
        let text = format!("{lines}\nProcess one with `/roster screener process`.");
        Ok(List::new(format!("📋 Unprocessed screeners ({})", open.len()), text).into())
    };
    call.list(look).await
}

pub fn tasks(reader: &Reader) -> Result<Vec<Task>> {
    let task = |screener: Arc<Screener>| {
        let handle = excerpt(screener.handle().trim(), 40);
        let from = if handle.is_empty() { handle } else { format!(" from “{handle}”") };
        Task {
            since: screener.created(),
            text: format!("📋 Screener #{}{from} is not processed yet.", screener.id),
            buttons: vec![buttons::process(&screener)],
        }
    };
    Ok(find::open(reader).into_iter().map(task).collect())
}

fn line(chapter: &Chapter, caller: &Caller, screener: &Screener) -> String {
    let number = view::national_number(chapter, caller, screener);
    let mut parts = vec![
        screener.created().map(|created| show_day(chapter.day_of(created))).unwrap_or_default(),
        excerpt(&mask_email(&screener.address()), 60),
        excerpt(screener.region(), 30),
        number.map_or("no national number".into(), |number| format!("national number {number}")),
    ];
    if screener.has_prohibitions() {
        parts.push("⚠️ prohibitions".into());
    }
    if screener.is_veteran() {
        parts.push("⚠️ veteran".into());
    }
    parts.retain(|part| !part.is_empty());
    format!("`#{}` {}\n", screener.id, parts.join(" · "))
}
