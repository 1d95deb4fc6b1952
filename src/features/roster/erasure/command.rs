//! `/roster erase`, and its button.

use super::finishing::EraseRecords;
use super::plan::{Erasure, may_keep_a_warning};
use crate::discord::text::clip;
use crate::features::prelude::*;
use crate::features::roster::buttons;

const NO_KEY: &str = "\n⚠️ I will not be able to recognize them later, because `PSSBOT_FINGERPRINT_KEY` is not set. An import could then bring their name back. To prevent that, cancel and ask the admin to set it.";

pub const ERASE: Button = buttons::ERASE.answered_by(|call, person| {
    Box::pin(erase_if_agreed(call, move |reader| reader.records.require_row(&RowRef::new(person))))
});

/// Erase everything that identifies a person, after showing what goes and what stays
///
/// It cannot be undone. Amounts and attendance counts stay. The admin then finishes it with `pssbot roster purge`.
#[poise::command(slash_command, custom_data = "Tier::CentralCommittee")]
pub async fn erase(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    erase_if_agreed(&call, |reader| people::from_options(reader, &member, &person)).await
}

async fn erase_if_agreed(
    call: &Call,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
) -> Result<()> {
    let preview = |plan: &mut Plan| {
        let person = find_person(plan)?;
        let erasure = Erasure::plan(plan, &person, false)?;
        Ok((question(plan, &person, &erasure), erasure, person))
    };
    let (question, as_shown, person) = call.preview(preview).await?;
    let question = Message::from(clip(&question, Message::EMBED_WIDTH));
    let question =
        match may_keep_a_warning(call, &person) {
            true => question
                .button("warn", "Erase, and warn if they return", Style::Danger)
                .button("yes", "Erase, with no warning", Style::Danger),
            false => question.button("yes", "Erase for good", Style::Danger),
        };
    let keeps_a_warning = match call
        .dialog
        .ask(question.button("no", "Cancel", Style::Plain))
        .await?
        .control
        .as_str()
    {
        "no" => return call.dialog.cancel().await,
        control => control == "warn",
    };
    call.write(|plan| {
        let now = people::status::unchanged(plan, &person)?;
        if Erasure::plan(plan, &now, keeps_a_warning)? != as_shown {
            refuse!("Their record has just changed, so I erased nothing. Please start again.");
        }
        Ok(())
    })
    .await?;
    let id = person.id;
    call.say_so_far(&format!("Erasing person #{id}.")).await;
    let headline = match call
        .journal
        .wait_for_result::<bool>(&EraseRecords::for_person(&person))
        .await
    {
        Some(_) => format!("✅ **Person #{id} is erased** from all that I can reach in Grist."),
        None => format!(
            "⏳ **Person #{id} is being erased.** It is taking a while, and I will go on by myself."
        ),
    };
    let backups = match call.settings.backup_dir {
        Some(_) => {
            "The chapter's backups keep their data for up to a year, and then drop it by themselves."
        }
        None => {
            "The bot takes no backups here. Any backup or export that someone has made keeps their data until it is deleted."
        }
    };
    call.say(format!(
        "{headline} I am also taking their name out of my own messages in Discord.\n\
         **One step is left.** Ask the admin to run `pssbot roster purge`, which clears the vetting notes, the receipts and Grist's own history. Until then `/pssbot status` shows this erasure as unfinished.\n\
         {backups} If an older backup is restored, erase them again."
    ))
    .await
}

fn question(reader: &Reader, person: &Person, erasure: &Erasure) -> String {
    let names = list_or(erasure.names.iter().map(|name| excerpt(name, 40)), "none");
    let address = Some(person.shown_address()).filter(|it| !it.is_empty());
    let address = address.map_or(String::new(), |it| format!(" ({})", escape(&it)));
    let donations = reader.records.find::<Donation>(donation::PERSON, person.id).len();
    let attended =
        reader.records.select(|event: &Event| event.attendees().contains(&person.id)).len();
    let mut text = format!(
        "**Erase {} (#{}, {})? This cannot be undone.**\n\
         **What goes**\n\
         • Their names: {}\n\
         • Their email addresses{address}, national number, Discord account and entry on the national list\n\
         • All notes about them, what they wrote on forms, and their receipts\n\
         • Their name, wherever it stands in other people's notes and in my own messages\n\
         **What stays, under “{}”**\n\
         • The amounts and dates of {}. Open Collective keeps its own record of any that came through it.\n\
         • Their attendance at {}, and their regions, offices and past statuses",
        people::mention(reader, person),
        person.id,
        people::status_name(person),
        clip(&names, 400),
        person.name_once_erased(),
        count(donations, "donation"),
        count(attended, "event"),
    );
    if !erasure.consequences.is_empty() {
        text += &format!("\n**What else happens**\n• {}", erasure.consequences.join("\n• "));
    }
    if reader.settings.fingerprint_key.is_none() {
        return text + NO_KEY;
    }
    text += "\nI keep a scrambled form of their names and addresses, which nobody can read, so that no import brings them back.";
    if may_keep_a_warning(reader, person) {
        text += "\nIf you choose, I will also use it to warn the secretaries when this person applies again.";
    }
    text
}
