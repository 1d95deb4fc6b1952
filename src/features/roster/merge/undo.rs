//! Taking a merge back. Whatever has come since stays with the record that was kept.

use super::plan::{Merged, refuse_own_record};
use crate::domain::history::Topic;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::records::references::Survey;

/// A merge that can be undone.
struct Undoable {
    record: Arc<UndoRecord>,
    merged: Merged,
    kept: Arc<Person>,
    duplicate: Arc<Person>,
}

impl Undoable {
    /// Returns the row that the merge added to the kept person's statuses, if it added one.
    fn added_status(&self, reader: &Reader) -> Option<Arc<StatusAction>> {
        let (name, at) = self.merged.status.as_ref()?;
        let is_it = |row: &Arc<StatusAction>| {
            row.status().is_some_and(|it| it.name() == name) && row.effective() == Some(*at)
        };
        people::statuses_of(reader, self.kept.id).into_iter().rfind(is_it)
    }

    /// Returns a suspension or a bar that came after the merge. It could have been meant for either
    /// person, so the undo gives it to both records.
    fn later_bar(&self, reader: &Reader) -> Option<Status> {
        let latest = people::statuses_of(reader, self.kept.id).pop()?;
        let is_later = latest.effective() >= self.record.at()
            && self.added_status(reader).is_none_or(|added| added.id != latest.id);
        latest.status().filter(|it| is_later && (it.is_barred() || it.is_suspended())).cloned()
    }
}

/// Finds the latest merge of this record, or the latest of all.
fn latest(reader: &Reader, of: Option<&RowRef<Person>>) -> Result<Undoable> {
    reader.records.require(&[undo::KIND, undo::CHANGES])?;
    let rows = reader.records.find::<UndoRecord>(undo::KIND, UNDO_OF_MERGE).into_iter().rev();
    let mut merges =
        rows.filter_map(|row| Some((serde_json::from_str::<Merged>(row.changes()).ok()?, row)));
    let Some((merged, record)) =
        merges.find(|(it, _)| of.is_none_or(|of| [&it.kept, &it.duplicate].contains(&of)))
    else {
        refuse!("I found no merge to undo. It may have been undone already.");
    };
    let Some((kept, duplicate)) =
        reader.records.by_own_ref(&merged.kept).zip(reader.records.by_own_ref(&merged.duplicate))
    else {
        refuse!("One of the two rows has been deleted from Grist, so that merge cannot be undone.");
    };
    if kept.is_merged() {
        refuse!(
            "Person #{0} has since been merged into someone else. Undo that merge first, with `/roster merge keep:#{1} undo:True`.",
            kept.id,
            reader.records.kept(kept.clone()).id
        );
    }
    Ok(Undoable { record, merged, kept, duplicate })
}

pub async fn undo_if_agreed(call: &Call, of: Option<RowRef<Person>>) -> Result<()> {
    let preview = |plan: &mut Plan| {
        let found = latest(plan, of.as_ref())?;
        refuse_own_record(plan, [&found.kept, &found.duplicate])?;
        Ok((found.later_bar(plan), found))
    };
    let (later_bar, Undoable { record, kept, duplicate, .. }) = call.preview(preview).await?;
    let mut question = format!(
        "**Undo the merge of #{} into {} (#{})?**\nIt was made on {}. #{0} gets back what it had then. Whatever has been added since stays with {1}.",
        duplicate.id,
        people::name(&kept),
        kept.id,
        call.show(record.at().unwrap_or_default())
    );
    question.extend(later_bar.map(|status| {
        format!(
            "\n⚠️ Their status has become “{}” since, so both records will have it.",
            escape(status.name())
        )
    }));
    call.dialog.confirm(question, "Undo the merge").await?;

    let mut survey = call.records.survey([kept.id, duplicate.id].into()).await?;
    let edited = loop {
        let decide = |plan: &mut Plan| {
            plan.records
                .is_as_surveyed(&survey)
                .then(|| take_back(plan, &survey, &duplicate))
                .transpose()
        };
        match call.write(decide).await? {
            Some(edited) => break edited,
            None => survey = call.records.survey_again(survey).await?,
        }
    };
    let mut done = format!(
        "✅ The merge is undone, and #{} and #{} are two records again. `/roster roles` puts their Discord roles right.",
        kept.id, duplicate.id
    );
    if !edited.is_empty() {
        done += &format!(
            "\nThese have been edited since, so I left them as they are: {}.",
            edited.join(", ")
        );
    }
    call.say(done).await
}

fn take_back(plan: &mut Plan, survey: &Survey, duplicate: &Person) -> Result<Vec<String>> {
    let found = latest(plan, Some(&duplicate.to_ref()))?;
    let (added_status, later_bar) = (found.added_status(plan), found.later_bar(plan));
    let Undoable { record, merged, kept, duplicate } = found;
    refuse_own_record(plan, [&kept, &duplicate])?;
    plan.lock(&*kept);
    plan.lock(&*duplicate);
    plan.drop_undo_record(&record)?;
    let edited = merged.edits.take_back(survey, &mut plan.change);
    plan.reader.marks.take_back(&merged.marks, &mut plan.follow_ups)?;
    added_status.inspect(|row| plan.change.remove(row.id));
    if let Some(status) = later_bar {
        people::status::add_latest(&plan.reader, &mut plan.change, duplicate.id, &status);
    }
    if merged.address == Some(digest(&kept.address_keys())) {
        plan.change.update(kept.id, person::INITIAL_EMAIL.to(""));
    }
    let detail = format!("undid the merge of person #{} into person #{}", duplicate.id, kept.id);
    plan.also_does.extend([kept.id, duplicate.id].map(|id| (id, Topic::Merge, detail.clone())));
    if let Some((log, user)) =
        plan.settings.discord.channels.moderator_log.value.zip(plan.asker.user)
    {
        plan.follow_ups.enqueue(&Post::new(log, format!("↩️ <@{user}> {detail}.")));
    }
    Ok(edited)
}
