//! What is left to do by hand when a term ends.

use super::terms;
use crate::features::prelude::*;
use crate::people::roles;

/// Returns the checklist, after a line break.
pub async fn checklist(bot: &Bot, officer: &Person, ended: &str) -> Result<String> {
    let look = |reader: &Reader| {
        let mut others = terms::held_by(reader, officer);
        others.retain(|term| {
            term.role() != ended && term.ends().is_none_or(|last| last > reader.today())
        });
        let others = Vec::from_iter(others.iter().map(|term| excerpt(term.role(), 60)));
        Ok((reader.records.snowflake_of(officer), others))
    };
    let (account, other_offices) = bot.read_back(look).await?;
    let discord = match roles::offices_on_discord(bot, account).await {
        Ok(held) if held.is_empty() => {
            "They have no officer's role that I know of. Check for any others, such as moderator."
                .into()
        }
        Ok(held) => format!("Take away their officer's role: {}.", held.join(" and ")),
        Err(_) => "Take away any officer's role that they have.".into(),
    };
    let mut text = format!(
        "\n**I cannot do these, so someone must:**\n\
         1. **Discord.** {discord}\n\
         2. **Grist.** Remove them under Share, Manage users. If they are the only owner, make someone else an owner first.\n\
         3. **Open Collective and the chapter's mailbox.** Remove them as an admin, and change any password that they knew.\n\
         4. **Secrets.** If they ran the bot or its server, remove their SSH key, and replace the Discord token, the Grist keys, the mail password, the webhook secrets and the backup key. If they had an assistant's token, remove it."
    );
    if !other_offices.is_empty() {
        text += &format!(
            "\nThey are still {}, so let them keep the access that this office needs.",
            other_offices.join(" and ")
        );
    }
    text += &match &bot.settings.docs_url {
        Some(url) => {
            format!("\nThe steps are in the manual: <{}/handing-over/>", url.trim_end_matches('/'))
        }
        None => "\nThe steps are in the manual, under Handing over.".into(),
    };
    Ok(text)
}
