//! `/roster import`, and the button that undoes an import.

use super::importer::Importer;
use super::last_import::LastImport;
use super::page::PAGE;
use super::undo::undo;
use crate::features::prelude::*;
use crate::features::roster::{buttons, information};
use crate::notify::links::Link;

const LINK_LASTS: TimeDelta = TimeDelta::minutes(30);
const NO_PAGE: &str = "There is no upload page, because `PSSBOT_PUBLIC_URL` is not set. Ask the admin to set it, or to import your file with `pssbot roster import`.";

pub const UNDO: Button =
    buttons::UNDO_IMPORT.answered_by(|call, import| Box::pin(undo_if_agreed(call, import)));

/// Get a private link to import your own member list, or the national list
///
/// The page shows a preview before anything is saved. This command can also undo the last import.
#[poise::command(slash_command, custom_data = "Tier::CentralCommittee")]
pub async fn import(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let (last, letter) = call
        .read(|reader| Ok((LastImport::read(reader)?, information::button_for_all(reader))))
        .await?;
    call.records.unload_lists();
    let (route, holder) = (PAGE.route.into(), call.caller().id().to_string());
    let link = Link { route, holder, expires: call.now() + LINK_LASTS, ..Link::default() };
    let mut text = match call.links().map(|links| links.url(&link)).transpose()? {
        Some(link) => format!(
            "📥 **Open this page to import a list:**\n<{link}>\nThe link works for {} minutes. Do not share it, because whoever has it can import in your name. Never post a member list in Discord.",
            LINK_LASTS.num_minutes()
        ),
        None => NO_PAGE.into(),
    };
    text.extend(last.iter().map(|last| format!("\n\n{}", last.describe(&call))));
    let undo = last.map(|last| buttons::undo_import(last.id));
    call.dialog.show(&Message::from(text).with_all(undo).with_all(letter)).await
}

async fn undo_if_agreed(call: &Call, import: &str) -> Result<()> {
    let import = import.parse().unwrap_or_default();
    if let Some(last) = call.read(LastImport::read).await?.filter(|last| last.id == import) {
        let question = format!(
            "**Undo this import?**\n{}\nWhatever has been edited or used since is kept, and I will list it.",
            last.describe(call)
        );
        call.dialog.confirm(question, "Undo the import").await?;
    }
    let kept = undo(&Importer::in_the_bot(call, call.asker()), import).await?;
    let lines = String::from_iter(kept.iter().map(|line| format!("\n• {}", escape(line))));
    call.say(format!(
        "✅ The import is undone.{}{lines}",
        if kept.is_empty() { "" } else { " These are kept:" }
    ))
    .await
}
