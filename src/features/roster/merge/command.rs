//! `/roster merge`, and its buttons.

use super::plan::Merge;
use super::undo::undo_if_agreed;
use super::{duplicates, offers, view};
use crate::domain::history::Topic;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::records::references::Survey;

/// Each listed pair has a button, and a phone shows only a few buttons at once.
const MOST_LISTED: usize = 10;

type Refs = [RowRef<Person>; 2];

pub const COMPARE: Button = buttons::COMPARE.answered_by(|call, pair| {
    let (kept, duplicate) = pair.split_once(':').unwrap_or_default();
    Box::pin(compare(call, [kept, duplicate].map(RowRef::new)))
});
pub const UNDO: Button = buttons::UNDO_MERGE
    .answered_by(|call, duplicate| Box::pin(undo_if_agreed(call, Some(RowRef::new(duplicate)))));

/// Merge two records of one person, or list the likely duplicates
///
/// It shows both records, and asks first. A rejection or a suspension is never lost.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn merge(
    context: Context<'_>,
    #[description = "The record to keep"]
    #[autocomplete = "suggest_people"]
    keep: Option<String>,
    #[description = "The other record of the same person"]
    #[autocomplete = "suggest_people"]
    duplicate: Option<String>,
    #[description = "Undo the last merge into the record in keep, or the last merge of all"]
    undo: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find = |reader: &Reader, typed: &String| Ok(people::from_text(reader, typed)?.to_ref());
    if undo == Some(true) {
        // Look `#12` up without following merges. A duplicate's id then picks that duplicate's own
        // merge, and not the latest merge into the person who was kept.
        let record = |reader: &Reader, typed: &String| {
            let id = typed.trim().strip_prefix('#').and_then(|digits| digits.parse().ok());
            let row = id.and_then(|id| reader.records.get(PersonId(id)));
            row.map_or_else(|| find(reader, typed), |row| Ok(row.to_ref()))
        };
        let typed = duplicate.as_ref().or(keep.as_ref());
        let of = call.read(|reader| typed.map(|typed| record(reader, typed)).transpose()).await?;
        return undo_if_agreed(&call, of).await;
    }
    match (&keep, &duplicate) {
        (Some(keep), Some(duplicate)) => {
            compare(
                &call,
                call.read(|reader| Ok([find(reader, keep)?, find(reader, duplicate)?])).await?,
            )
            .await
        }
        (None, None) => call.dialog.show(&call.view(listing).await?).await,
        _ => {
            refuse!("Give both `keep` and `duplicate`. Give neither to list the likely duplicates.")
        }
    }
}

fn listing(reader: &Reader) -> Result<Message> {
    reader.records.require(&[person::MERGED_INTO, person::DIFFERENT_FROM])?;
    let pairs = duplicates::all(reader, true);
    if pairs.is_empty() {
        return Ok("✅ I found no likely duplicates. To merge two records anyway, give `keep` and `duplicate`.".into());
    }
    let shown = &pairs[..pairs.len().min(MOST_LISTED)];
    let mut text = String::from_iter(shown.iter().map(|pair| format!("• {}\n", pair.describe())));
    if pairs.len() > shown.len() {
        text += &format!(
            "Deal with these first. Then run this command again, to see the other {}.",
            pairs.len() - shown.len()
        );
    }
    Ok(Message::embed(format!("👥 Likely duplicates ({})", pairs.len()), text.trim_end())
        .with_all(shown.iter().map(|pair| pair.button())))
}

fn require_pair(reader: &Reader, [kept, duplicate]: &Refs) -> Result<[Arc<Person>; 2]> {
    reader.records.require(&[person::MERGED_INTO, person::DIFFERENT_FROM, undo::CHANGES])?;
    let people = [reader.records.require_row(kept)?, reader.records.require_row(duplicate)?];
    if people[0].id == people[1].id {
        refuse!(
            "Those two are already one record: {} (#{}). Nothing was changed.",
            people::name(&people[0]),
            people[0].id
        );
    }
    if let Some(erased) = people.iter().find(|person| person.is_erased()) {
        refuse!("Person #{} has been erased, so nothing was changed.", erased.id);
    }
    Ok(people)
}

async fn compare(call: &Call, refs: Refs) -> Result<()> {
    let mut people = call.read(|reader| require_pair(reader, &refs)).await?;
    let survey = call.records.survey(people.iter().map(|person| person.id).collect()).await?;
    loop {
        let refs = people.each_ref().map(|person| person.to_ref());
        let address = match people[0].address_keys().is_empty()
            && !people[1].address_keys().is_empty()
        {
            true => {
                call.records.fetch_address(&people[1], call.settings.grist_pii_key.as_ref()).await?
            }
            false => None,
        };
        let preview = |plan: &mut Plan| {
            let [kept, duplicate] = &require_pair(plan, &refs)?;
            let consequences =
                Merge { kept, duplicate, survey: &survey, address: address.as_deref() }
                    .plan(plan)?;
            Ok((view::question(plan, [kept, duplicate], &consequences), consequences))
        };
        let (question, consequences) = call.preview(preview).await?;
        match call.dialog.ask(question).await?.control.as_str() {
            "merge" => {
                return carry_out(call, &people, survey, address.as_deref(), &consequences).await;
            }
            "swap" => people.reverse(),
            "different" => {
                return call
                    .say(call.write(|plan| mark_as_different(plan, call.caller(), &refs)).await?)
                    .await;
            }
            _ => return call.dialog.cancel().await,
        }
    }
}

async fn carry_out(
    call: &Call,
    as_shown: &[Arc<Person>; 2],
    mut survey: Survey,
    address: Option<&str>,
    agreed: &[String],
) -> Result<()> {
    let refs = as_shown.each_ref().map(|person| person.to_ref());
    let names =
        format!("#{} into {} (#{})", as_shown[1].id, people::name(&as_shown[0]), as_shown[0].id);
    let decide = |plan: &mut Plan, survey: &Survey| {
        let people = require_pair(plan, &refs)?;
        let [kept, duplicate] = &people;
        let is_as_shown = people
            .iter()
            .zip(as_shown)
            .all(|(now, then)| now.id == then.id && now.address_keys() == then.address_keys());
        if !is_as_shown || (Merge { kept, duplicate, survey, address }).plan(plan)? != agreed {
            refuse!(
                "One of the records has just changed, so I merged nothing. Please start again."
            );
        }
        let line = format!("🔀 {} merged {names}.", call.caller().mention());
        if let Some(log) = plan.settings.discord.channels.moderator_log.value {
            plan.follow_ups.enqueue(&Post::new(log, format!("{line} {}", agreed[0])));
        }
        offers::close(plan, [kept, duplicate], line);
        Ok(())
    };
    while call
        .write(|plan| {
            plan.records.is_as_surveyed(&survey).then(|| decide(plan, &survey)).transpose()
        })
        .await?
        .is_none()
    {
        survey = call.records.survey_again(survey).await?;
    }
    let undo = buttons::UNDO_MERGE.control("Undo the merge…", Style::Plain, &refs[1]);
    call.dialog
        .show(
            &Message::from(format!("✅ I merged {names}."))
                .with(buttons::show_person(&as_shown[0]))
                .with(undo),
        )
        .await
}

fn mark_as_different(plan: &mut Plan, caller: &Caller, refs: &Refs) -> Result<String> {
    let [first, second] = &require_pair(plan, refs)?;
    plan.lock(&**first);
    plan.draft().row_at(first.id).include(person::DIFFERENT_FROM, second.key(), true);
    plan.also_does.push((
        first.id,
        Topic::Merge,
        format!("said that person #{} is someone else", second.id),
    ));
    let names = format!(
        "{} (#{}) and {} (#{})",
        people::name(first),
        first.id,
        people::name(second),
        second.id
    );
    offers::close(
        plan,
        [first, second],
        format!("👥 {} said that {names} are different people.", caller.mention()),
    );
    Ok(format!("✅ {names} stay two people, and I will not suggest this merge again."))
}
