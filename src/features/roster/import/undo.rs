//! Taking the last import back, newest write first. Whatever has been edited or used since is kept.

use std::collections::{BTreeSet, HashMap};

use super::enrolment::{Enrolled, Given};
use super::importer::Importer;
use super::last_import::{Changes, LastImport};
use super::national_row::{self, Contents, Updated};
use super::report::who;
use crate::domain::history::Topic;
use crate::domain::matching::number_check;
use crate::features::prelude::*;
use crate::grist::Value;
use crate::records::references::Survey;
use crate::records::row::{Row, RowId};

/// What an import puts in a new person's row, besides what it gives them.
const BOOKKEEPING: [Column; 3] = [person::KEY, person::ORIGIN, person::DIFFERENT_FROM];

/// Returns a line of plain text for each thing that is kept.
pub async fn undo(importer: &Importer<'_>, import: Uuid) -> Result<Vec<String>> {
    let bot = importer.bot;
    let _turn = LastImport::lock(bot)?;
    let Some(last) = bot.read(LastImport::read).await?.filter(|last| last.id == import) else {
        refuse!(
            "That import has already been undone, or there has been a newer one. Nothing was changed."
        );
    };
    let kept = undo_each_part(importer, &last).await;
    let mut follow_ups = Batch::default();
    if let Some(log) = bot.settings.discord.channels.moderator_log.value.filter(|_| kept.is_ok()) {
        let line = format!(
            "↩️ {} undid the import that {}.",
            who(importer.asker.user),
            last.what_it_did()
        );
        follow_ups.enqueue(&Post::new(log, line));
    }
    importer.end(&follow_ups)?;
    bot.records.unload_lists();
    kept
}

async fn undo_each_part(importer: &Importer<'_>, last: &LastImport) -> Result<Vec<String>> {
    let bot = importer.bot;
    let new_people = |reader: &Reader| {
        reader.records.select(|_: &Person| false);
        let all = last.parts.iter().flat_map(|(_, part)| match &part.changes {
            Changes::Members(all) => &all[..],
            Changes::National(_) => &[],
        });
        Ok(BTreeSet::from_iter(
            all.filter(|it| it.is_new)
                .filter_map(|it| Some(reader.records.by_own_ref(&it.person)?.id)),
        ))
    };
    let mut survey = bot.records.survey(bot.read(new_people).await?).await?;
    let mut kept = Vec::new();
    for (record, part) in last.parts.iter().rev() {
        loop {
            let decide = |plan: &mut Plan| {
                if !plan.records.is_as_surveyed(&survey) {
                    return Ok(None);
                }
                importer.begin(plan);
                plan.drop_undo_record(record)?;
                Ok(Some(match &part.changes {
                    Changes::Members(all) => undo_members(plan, &survey, all),
                    Changes::National(all) => undo_national(plan, all),
                }))
            };
            match bot.write(decide).await? {
                Some(lines) => break kept.extend(lines),
                None => survey = bot.records.survey_again(survey).await?,
            }
        }
        survey.allow_for_a_write();
    }
    Ok(kept)
}

fn undo_national(plan: &mut Plan, all: &[Updated]) -> Vec<String> {
    let rows = plan.records.select(|_: &NationalMember| true).into_iter();
    let mut by_contents: HashMap<_, _> =
        rows.map(|row| (digest(&Contents::of(&row)), row)).collect();
    let mut cells = Vec::new();
    let mut kept = Vec::new();
    let mut edited = 0;
    for Updated { before, after, .. } in all {
        match (by_contents.remove(after), before) {
            (None, _) => edited += 1,
            (Some(row), Some(before)) => cells.extend(national_row::cells_to_restore(&row, before)),
            (Some(row), None) if row.invited_at().is_some() => {
                kept.push(format!(
                    "Row {} of the national list stays, because that person has been invited.",
                    row.id
                ));
            }
            (Some(row), None) => plan.change.remove(row.id),
        }
    }
    plan.change.update_all(cells);
    kept.extend((edited > 0).then(|| {
        format!(
            "I left {} of the national list alone, because of edits in Grist.",
            count(edited, "row")
        )
    }));
    kept
}

/// The changes that take back some of what an import gave one person.
#[derive(Default)]
struct Reversal {
    cells: Vec<(Column, Value)>,
    /// The rows to delete, each as a table's id and a row's id.
    rows: BTreeSet<(&'static str, i64)>,
}

impl Reversal {
    fn remove<Id: RowId>(&mut self, id: Id) {
        self.rows.insert((Id::Row::TABLE.id, id.get()));
    }

    /// Adds the changes that take back one thing that was given. If that thing has been changed
    /// since, and so must stay, the error is its name.
    fn add(&mut self, reader: &Reader, person: &Person, given: &Given) -> Result<(), &'static str> {
        let records = &reader.records;
        let unless = |is_unchanged: bool, what| if is_unchanged { Ok(()) } else { Err(what) };
        match given {
            Given::Handle(handle) => {
                unless(digest(&person.common_handle()) == *handle, "handle")?;
                self.cells.push((person::COMMON_HANDLE, Value::Empty));
            }
            Given::OtherNames(names, length_before) => {
                unless(digest(&person.other_names()) == *names, "other names")?;
                self.cells
                    .push((person::OTHER_NAMES, person.other_names().get(..*length_before).into()));
            }
            Given::Address(key) => {
                unless(digest(&person.address_keys()) == *key, "email address")?;
                self.cells.push((person::INITIAL_EMAIL, "".into()));
            }
            Given::Number(number) => {
                let check = Some(person.national_number_check()).filter(|it| !it.is_empty());
                let check =
                    check.map_or_else(|| number_check(person.national_number()), String::from);
                unless(digest(&[person.shown_number(), check]) == *number, "national number")?;
                self.cells.extend([
                    (person::NATIONAL_NUMBER, "".into()),
                    (person::NUMBER_KEY, Value::Empty),
                ]);
            }
            Given::Account(user, has_a_new_row) => {
                unless(
                    records.snowflake_of(person).is_some_and(|it| digest(&it) == *user),
                    "Discord account",
                )?;
                self.cells.push((person::ACCOUNT, Value::Empty));
                person
                    .account()
                    .filter(|_| *has_a_new_row)
                    .into_iter()
                    .for_each(|id| self.remove(id));
            }
            Given::Status(name) => {
                let latest = people::statuses_of(reader, person.id).pop();
                self.remove(
                    latest
                        .filter(|it| it.status().is_some_and(|it| it.name() == name))
                        .ok_or("status")?
                        .id,
                );
            }
            Given::Regions(regions) => {
                unless(
                    BTreeSet::from_iter(person.regions()) == BTreeSet::from_iter(regions),
                    "region",
                )?;
                self.cells.extend(
                    records
                        .can_write(person::REGION_ROLES)
                        .then_some((person::REGION_ROLES, Value::Empty)),
                );
                let rows = records.find::<RegionRole>(region_role::PERSON, person.id);
                rows.iter()
                    .filter(|row| regions.iter().any(|it| it == row.region()))
                    .for_each(|row| self.remove(row.id));
            }
            Given::Dues(key, until) => {
                let theirs = records.find::<Donation>(donation::PERSON, person.id);
                let row = theirs
                    .iter()
                    .find(|row| row.key() == key && row.is_carried_over() && !row.refunded())
                    .ok_or("dues")?;
                // A payment that came since has been dated from the day on which these dues run out.
                let is_built_on = theirs.iter().any(|other| other.effective() == Some(*until));
                unless(row.expires() == Some(*until) && !is_built_on, "dues")?;
                self.remove(row.id);
            }
        }
        Ok(())
    }
}

fn undo_members(plan: &mut Plan, survey: &Survey, all: &[Enrolled]) -> Vec<String> {
    let reader = plan.reader.clone();
    reader.records.select(|_: &RegionRole| false);
    let mut pointers = HashMap::<PersonId, Vec<_>>::new();
    survey.pointers().into_iter().for_each(|it| pointers.entry(it.person).or_default().push(it));
    let mut cells = Vec::new();
    let mut kept = Vec::new();
    for Enrolled { person, is_new, given } in all {
        let Some(person) = reader.records.by_own_ref(person) else { continue };
        let name = match person.is_merged() {
            true => format!("Person #{}", person.id),
            false => format!("{} (#{})", people::menu_label(&person), person.id),
        };
        let user = reader.records.snowflake_of(&person).map(UserId::from);
        let mut reversal = Reversal::default();
        let changed =
            Vec::from_iter(given.iter().filter_map(|it| reversal.add(&reader, &person, it).err()));
        let is_its_own = |table: Option<&Table>, row| {
            table.is_some_and(|it| reversal.rows.contains(&(it.id, row)))
        };
        let pointer = pointers
            .get(&person.id)
            .into_iter()
            .flatten()
            .find(|it| !is_its_own(it.declared_table, it.row));
        let reason_to_keep_it_all = match (is_new, changed.first(), pointer) {
            _ if person.is_merged() => {
                let kept = reader.records.kept(person.clone());
                Some(format!("they have been merged into {}", people::menu_label(&kept)))
            }
            (false, ..) if user.is_some() && user == plan.asker.user => {
                Some("it is your own record".into())
            }
            (false, ..) if person.is_barred_from_office() && changed.contains(&"status") => {
                Some("their status has changed since".into())
            }
            (false, ..) => None,
            (true, Some(what), _) => Some(format!("of a later change to their {what}")),
            (true, _, Some(pointer)) => {
                Some(format!("the table {} now refers to them", pointer.table.id))
            }
            (true, ..) => has_gained_cells(survey, &person, &reversal)
                .then(|| "their record has been added to since".into()),
        };
        if let Some(reason) = reason_to_keep_it_all {
            kept.push(format!("I kept {name}, because {reason}."));
            continue;
        }
        plan.lock(&*person);
        reversal.rows.into_iter().for_each(|(table, row)| plan.change.remove_from(table, row));
        if *is_new {
            plan.change.remove(person.id);
            continue;
        }
        cells.extend(reversal.cells.into_iter().map(|(column, value)| (person.id, column, value)));
        plan.also_does.push((
            person.id,
            Topic::Identity,
            "undid an import that had changed their record".into(),
        ));
        kept.extend((!changed.is_empty()).then(|| {
            format!(
                "I kept the {1} of {0}, because of a later change.",
                name,
                changed.join(" and ")
            )
        }));
    }
    plan.change.update_all(cells);
    kept
}

fn has_gained_cells(survey: &Survey, person: &Person, reversal: &Reversal) -> bool {
    let expected =
        Vec::from_iter(reversal.cells.iter().map(|(column, _)| *column).chain(BOOKKEEPING));
    // These two columns are hidden from the survey, so their masked values are checked instead.
    let hidden = [
        (person::INITIAL_EMAIL, person.shown_address()),
        (person::NATIONAL_NUMBER, person.shown_number()),
    ];
    hidden.iter().any(|(column, shown)| !shown.is_empty() && !expected.contains(column))
        || survey.has_cells_beyond(person.id, &expected)
}
