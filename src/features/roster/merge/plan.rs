//! The one write that merges two records.

use crate::domain::history::Topic;
use crate::domain::masking::mask_email;
use crate::domain::matching::{email_key, fold_handle};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::grist::Value;
use crate::journal::MarkEdit;
use crate::people::notes;
use crate::people::roles::TakeRoles;
use crate::people::vetted_role::SetVettedRole;
use crate::records::Records;
use crate::records::references::{Edits, Rewrite, Survey};

/// The cells of `People` that are not simply copied to a record which lacks them.
const NOT_COPIED: [Column; 6] = [
    person::KEY,
    person::ORIGIN,
    person::NUMBER_KEY,
    person::MERGED_INTO,
    person::ERASED,
    person::ACCOUNT,
];

/// What a merge changed. `Bot_undo` stores this, so its fields are part of the document's format.
#[derive(Serialize, Deserialize)]
pub struct Merged {
    pub kept: RowRef<Person>,
    pub duplicate: RowRef<Person>,
    pub edits: Edits,
    pub marks: Vec<MarkEdit>,
    /// The status and time of the row that the merge added, if it had to make a status the latest.
    pub status: Option<(String, DateTime<Utc>)>,
    /// A digest of the address that the merge copied to the kept record.
    pub address: Option<String>,
}

pub struct Merge<'a> {
    pub kept: &'a Person,
    pub duplicate: &'a Person,
    pub survey: &'a Survey,
    /// The duplicate's address, if the other record has none and the mailer's key can read it.
    pub address: Option<&'a str>,
}

/// Refuses if either record is the officer's own. A merge, or its undo, could give the officer
/// another record's status or dues.
pub fn refuse_own_record(plan: &Plan, people: [&Person; 2]) -> Result<()> {
    if plan.asker.user.is_some_and(|user| {
        people.iter().any(|it| plan.records.snowflake_of(it) == Some(user.into()))
    }) {
        return Err(Error::forbidden(
            "merge their own record",
            "You cannot merge your own record, or undo a merge of it. Please ask another officer.",
        ));
    }
    Ok(())
}

impl Merge<'_> {
    /// Plans the merge, and returns a sentence for each of its effects.
    pub fn plan(&self, plan: &mut Plan) -> Result<Vec<String>> {
        let Self { kept, duplicate, .. } = *self;
        refuse_own_record(plan, [kept, duplicate])?;
        plan.lock(kept);
        plan.lock(duplicate);
        let mut rewrite = Rewrite::new(self.survey);
        let (status, added_status) = self.settle_status(plan);
        let mut lines = vec![match &status {
            Some(status) if status.is_barred() || status.is_suspended() => {
                format!(
                    "⚠️ Their status will be **{}**, because one of the two records has that status, and a merge never lifts it.",
                    escape(status.name())
                )
            }
            status => format!(
                "Their status will be **{}**.",
                escape(status.as_ref().map_or("no status", Status::name))
            ),
        }];
        lines.extend(self.what_moves());
        lines.extend(self.combine_rsvps(plan, &mut rewrite));
        rewrite.repoint(duplicate.id, kept.id);
        self.combine_cells(&mut rewrite);
        lines.extend(self.settle_account(plan, &mut rewrite, status.as_ref()));
        lines.extend(self.settle_address(plan));
        if !duplicate.shown_number().is_empty() && duplicate.same_number_as() != Some(kept.id) {
            lines.push(format!("The national number of #{} stays in that row, because I cannot move it. The national list will still match it with this person.", duplicate.id));
        }
        for cell in [
            person::ACCOUNT,
            person::BUDDY,
            person::REFERRED_BY,
            person::NOTES,
            person::OTHER_NAMES,
        ] {
            rewrite.set(duplicate.id, cell, Value::Empty);
        }
        rewrite.set(duplicate.id, person::COMMON_HANDLE, format!("(merged into row {})", kept.id));
        rewrite.set(duplicate.id, person::MERGED_INTO, kept.id);

        let uuids = [duplicate.key(), kept.key()];
        let record = Merged {
            kept: kept.to_ref(),
            duplicate: duplicate.to_ref(),
            edits: rewrite.add_to(&mut plan.change),
            marks: plan.reader.marks.rename(
                uuids,
                Records::holder_mark::<Reader>().prefix,
                &mut plan.follow_ups,
            )?,
            status: added_status,
            address: self.address.map(|address| digest(&[email_key(address)])),
        };
        plan.also_does.push((
            kept.id,
            Topic::Merge,
            format!("merged person #{} into this record", duplicate.id),
        ));
        plan.keep_for_undo(UNDO_OF_MERGE, &record)?;
        Ok(lines)
    }

    /// Chooses the status after the merge. If the older of the two statuses prevails, it is added
    /// again so that it is the latest. Returns the status, and the name and time of any row that
    /// was added.
    fn settle_status(&self, plan: &mut Plan) -> (Option<Status>, Option<(String, DateTime<Utc>)>) {
        let mut latest = Vec::from_iter(
            [self.kept, self.duplicate]
                .iter()
                .filter_map(|it| people::statuses_of(plan, it.id).pop()),
        );
        latest.sort_by_key(|action| (action.effective(), action.id));
        let statuses = Vec::from_iter(latest.iter().filter_map(|action| action.status()));
        let [older, newer] = statuses[..] else {
            return (statuses.first().copied().cloned(), None);
        };
        if !older.prevails_over_newer(newer) {
            return (Some(newer.clone()), None);
        }
        let after_both = latest[1].effective().map(|at| at + TimeDelta::milliseconds(1));
        let at =
            chrono::SubsecRound::trunc_subsecs(after_both.unwrap_or_default().max(plan.now()), 3);
        people::status::add_dated(&mut plan.change, self.kept.id, older, at);
        (Some(older.clone()), Some((older.name().into(), at)))
    }

    fn what_moves(&self) -> Option<String> {
        let mut rows = Vec::from_iter(
            self.survey
                .pointers()
                .iter()
                .filter(|it| it.person == self.duplicate.id)
                .map(|it| (it.table.id.clone(), it.row)),
        );
        rows.sort();
        rows.dedup();
        let tables = rows
            .chunk_by(|left, right| left.0 == right.0)
            .map(|rows| format!("{} ({})", rows[0].0.replace('_', " "), rows.len()));
        (!rows.is_empty()).then(|| {
            format!("These rows will point at #{}: {}.", self.kept.id, escape(&list_or(tables, "")))
        })
    }

    /// Where both records have an RSVP for one event, keeps the RSVP whose status takes precedence,
    /// and fills its blanks from the other.
    fn combine_rsvps(&self, reader: &Reader, rewrite: &mut Rewrite) -> Option<String> {
        let [kept, duplicate] =
            [self.kept, self.duplicate].map(|it| reader.records.find::<Rsvp>(rsvp::PERSON, it.id));
        let mut shared = Vec::from_iter(
            duplicate
                .iter()
                .filter_map(|it| it.event())
                .filter(|event| kept.iter().any(|it| it.event() == Some(*event))),
        );
        shared.sort();
        shared.dedup();
        for event in &shared {
            let mut rows = Vec::from_iter(
                kept.iter().chain(&duplicate).filter(|it| it.event() == Some(*event)),
            );
            rows.sort_by_key(|row| (row.status().precedence(), row.id));
            for extra in &rows[1..] {
                rewrite.fill_blanks(extra.id, rows[0].id, Column::holds_a_fact);
                rewrite.remove(extra.id);
            }
        }
        (!shared.is_empty()).then(|| {
            format!(
                "Both records have an RSVP for {}. The two become one, and a seat is never lost.",
                count(shared.len(), "event")
            )
        })
    }

    fn combine_cells(&self, rewrite: &mut Rewrite) {
        let Self { kept, duplicate, .. } = *self;
        // If the kept record has its own buddy or referrer, the duplicate's confirmation from a
        // different buddy or referrer must not be copied.
        let mut not_copied = NOT_COPIED.to_vec();
        not_copied.extend(
            kept.buddy().into_iter().flat_map(|_| [person::BUDDY_ACK, person::BUDDY_ASSIGNED]),
        );
        not_copied.extend(kept.referred_by().map(|_| person::REFERRAL_CONFIRMED));
        not_copied.extend(kept.account().map(|_| person::COMMON_HANDLE));
        rewrite.fill_blanks(duplicate.id, kept.id, |column| {
            column.holds_a_fact() || not_copied.contains(column)
        });

        let takes_the_handle = kept.common_handle().is_empty() && kept.account().is_none();
        let names = duplicate
            .other_names()
            .split(',')
            .chain((!takes_the_handle).then_some(duplicate.common_handle()));
        let is_new = |name: &&str| {
            !name.is_empty() && kept.names().all(|known| fold_handle(known) != fold_handle(name))
        };
        rewrite.set(
            kept.id,
            person::OTHER_NAMES,
            joined(kept.other_names(), names.map(str::trim).filter(is_new)),
        );
        let flags = duplicate
            .contact_notes()
            .split(',')
            .map(str::trim)
            .filter(|flag| !kept.contact_notes().contains(flag));
        rewrite.set(kept.id, person::CONTACT_NOTES, joined(kept.contact_notes(), flags));
        if !duplicate.notes().trim().is_empty() {
            rewrite.set(
                kept.id,
                person::NOTES,
                notes::with_line(kept.notes(), duplicate.notes().trim()),
            );
        }
    }

    /// Leaves the kept record with one Discord account, and makes its vetted role follow the final
    /// status. Returns a warning if a second account is unlinked.
    fn settle_account(
        &self,
        plan: &mut Plan,
        rewrite: &mut Rewrite,
        status: Option<&Status>,
    ) -> Option<String> {
        let Self { kept, duplicate, .. } = *self;
        let [kept_user, duplicate_user] =
            [kept, duplicate].map(|it| plan.records.snowflake_of(it).map(UserId::from));
        let holder = if kept.account().is_some() { kept } else { duplicate };
        rewrite.set(kept.id, person::ACCOUNT, holder.account());
        let is_vetted = status.is_some_and(Status::is_vetted);
        if holder.account().is_some() && holder.is_vetted() != is_vetted {
            plan.follow_ups.enqueue(&if is_vetted {
                SetVettedRole::grant(kept.to_ref())
            } else {
                SetVettedRole::remove(kept.to_ref())
            });
        }
        let is_barred = status.is_some_and(Status::bars_from_office);
        plan.shuts_out.extend(
            kept_user
                .or(duplicate_user)
                .filter(|_| is_barred || (holder.is_vetted() && !is_vetted)),
        );

        let unlinked = duplicate_user.filter(|duplicate_user| {
            kept_user.is_some_and(|kept_user| kept_user != *duplicate_user)
        })?;
        let account = plan.records.get(duplicate.account()?)?;
        rewrite.set(account.id, account::FORMER_PERSON, kept.id);
        plan.shuts_out.insert(unlinked);
        plan.loses_track_of.extend(is_barred.then_some(unlinked));
        plan.follow_ups.enqueue(&TakeRoles::from(duplicate, unlinked));
        Some(format!(
            "⚠️ The Discord account @{} will be linked to nobody, and loses the members' roles.",
            excerpt(account.username(), 40)
        ))
    }

    fn settle_address(&self, plan: &mut Plan) -> Option<String> {
        let Self { kept, duplicate, .. } = *self;
        if let Some(address) = self.address {
            plan.change.update(kept.id, person::INITIAL_EMAIL.to(address));
            return Some(format!("Their mail will go to {}.", escape(&mask_email(address))));
        }
        let mail = match kept.shown_address() {
            shown if shown.is_empty() => {
                "I cannot copy their address, so please set it with `/roster edit`".into()
            }
            shown => format!("Their mail will go to {}", escape(&shown)),
        };
        let has_another =
            duplicate.address_keys().iter().any(|key| !kept.address_keys().contains(key));
        has_another.then(|| {
            format!(
                "{mail}. A payment from {} will still be credited to them.",
                escape(&duplicate.shown_address())
            )
        })
    }
}

fn joined<'a>(earlier: &'a str, more: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter([earlier].into_iter().chain(more).filter(|item| !item.is_empty())).join(", ")
}
