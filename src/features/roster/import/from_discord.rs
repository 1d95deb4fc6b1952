//! The **Add them to the roster** button, which imports the people on the server who have a
//! member's or an officer's role but no record.

use serenity::all::Member;

use super::columns::ListKind;
use super::entries::Entry;
use super::importer::{Importer, Source};
use super::last_import::LastImport;
use super::preview::{Answers, Line, Verdict};
use crate::discord::Newcomer;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::{buttons, information};
use crate::people::roles::{self, Rule};

const WHAT_HAPPENS: &str = "Each is added as “vetted”, with their Discord account and the region of their role. Nobody is sent a message, and you can undo it.";
const WHAT_IS_NEXT: &str = "They have no email address or dues on record yet. If you have a spreadsheet with those, `/roster import` fills them in.";

/// Whether an account has a member's or an officer's role, and is linked to nobody.
pub fn is_missing(reader: &Reader, member: &Member) -> bool {
    reader.settings.discord.roles.tier_of(&member.roles) > Tier::Anyone
        && reader.records.people_with_account(member.user.id.into()).is_empty()
}

pub async fn add_if_agreed(mut call: Call) -> Result<()> {
    call.require(Tier::CentralCommittee)?;
    let members = call.discord.members(call.discord.guild).await?;
    let source = call.read(|reader| Ok(source_of(reader, &members))).await?;
    let importer = Importer::in_the_bot(&call, call.asker());
    let answers = Answers::default();
    let preview = importer.preview(&source, &answers).await?;

    let mut text = format!("{WHAT_HAPPENS}\n");
    for (entry, _) in
        source.entries.iter().zip(&preview.lines).filter(|(_, line)| line.verdict == Verdict::New)
    {
        let regions = String::from_iter(entry.regions.iter().map(|region| format!(", {region}")));
        text += &format!("\n➕ @{}", escape(&format!("{}{regions}", entry.discord)));
    }
    let left_out = Vec::from_iter(preview.lines.iter().filter(|line| line.verdict != Verdict::New));
    if !left_out.is_empty() {
        text += "\n\n**Left out**\nIf one of these is on the roster, `/roster discord link` links their account. If not, `/roster add` adds them.";
        text.extend(
            left_out.iter().map(|Line { name, reason, .. }| {
                format!("\n• @{}: {}", escape(name), escape(reason))
            }),
        );
    }
    let label = format!("Add {}", people::count(preview.with(Verdict::New).count()));
    let list = || {
        List::new("Add them to the roster?", &text)
            .offering(preview.has_work(), "add", &label)
            .offering(true, "cancel", "Cancel")
    };
    if call
        .dialog
        .browse(|| async { Ok((list().into(), ())) })
        .await?
        .is_none_or(|(pressed, ())| pressed != "add")
    {
        return call.dialog.cancel().await;
    }

    call.read(|_| Ok(())).await?;
    let Some(done) = importer.store(&source, &answers, &preview.digest(), |_, _| ()).await? else {
        refuse!(
            "The roster has just changed, so I added nobody. Please run `/roster roles` again."
        );
    };
    let letter = call.read_back(|reader| Ok(information::button_for_all(reader))).await?;
    let undo = LastImport::fetch(&call).await?.map(|last| buttons::undo_import(last.id));
    call.dialog
        .show(&Message::from(format!("✅ {done}\n{WHAT_IS_NEXT}")).with_all(letter).with_all(undo))
        .await
}

fn source_of(reader: &Reader, members: &[Member]) -> Source {
    reader.records.select(|_: &Account| false);
    reader.records.select(|_: &Person| false);
    let rules = roles::rules(reader, &mut Vec::new());
    let entry = |member: &&Member| {
        // A role that several regions share does not tell which is meant.
        let regions = rules.iter().filter_map(|(role, rule)| match rule {
            Rule::Regions(regions) if regions.len() == 1 && member.roles.contains(role) => {
                Some(regions[0].clone())
            }
            _ => None,
        });
        Entry { discord: member.user.name.clone(), regions: regions.collect(), ..Entry::default() }
    };
    let missing = Vec::from_iter(members.iter().filter(|member| is_missing(reader, member)));
    Source {
        kind: ListKind::Members,
        origin: FROM_DISCORD,
        entries: missing.iter().map(entry).collect(),
        accounts: missing.into_iter().map(Newcomer::from).collect(),
        default_status: Status::Vetted,
        notes: Vec::new(),
    }
}
