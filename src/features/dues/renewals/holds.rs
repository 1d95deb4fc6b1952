//! The reasons to hold back a member's renewal letter, and to warn the treasurer before putting
//! that member in arrears.

use crate::domain::matching::{fold_handle, is_anonymous, likeness};
use crate::features::dues::ledger::coming_charges::ComingCharges;
use crate::features::dues::recording::{identify, other_money, question};
use crate::features::dues::views::view;
use crate::features::prelude::*;

/// A charge this long after the dues end still counts as coming, because Open Collective may move a
/// charge to the first of the next month.
const CHARGE_EXPECTED_WITHIN: TimeDelta = TimeDelta::days(31);
/// A charge that is overdue by more than this is assumed to have failed.
const LATE_AT_MOST: TimeDelta = TimeDelta::days(7);
/// Unmatched money holds letters for this long. Older money would no longer pay anyone's dues.
const UNCLAIMED_FOR: TimeDelta = TimeDelta::days(365);

/// What the treasurer decided about someone. It holds until their dues change.
pub const DECIDED: Mark<RowRef<Person>, Decision> =
    Mark::new("renewal-decided:", Lifetime::For(RETENTION));

#[derive(Serialize, Deserialize)]
pub struct Decision {
    expires: Option<NaiveDate>,
    /// A digest of the reason for a hold that the treasurer overruled. `None` means that the
    /// treasurer left the member out of the letters.
    in_spite_of: Option<String>,
}

pub const DECIDED_IN_GRIST: Fact<RowRef<Person>, Decision> = Fact {
    mark: DECIDED,
    save: |draft, person, decision| {
        let choice =
            decision.as_ref().map(|it| RENEWAL_CHOICES[usize::from(it.in_spite_of.is_some())]);
        let (expires, in_spite_of) =
            decision.map(|it| (it.expires, it.in_spite_of)).unwrap_or_default();
        (draft.row(person))
            .set(person::RENEWAL_CHOICE, choice)
            .set(person::RENEWAL_CHOICE_FOR, expires)
            .set(person::OVERRULED, in_spite_of);
    },
    load: |reader| {
        reader.each_with(|person: &Person| {
            let choice = RENEWAL_CHOICES.iter().position(|it| *it == person.renewal_choice())?;
            let in_spite_of = (choice == 1).then(|| person.overruled().into());
            Some(Decision { expires: person.renewal_choice_for(), in_spite_of })
        })
    },
};

/// Money that has come, and pays nobody's dues yet.
struct Unclaimed {
    folded_name: String,
    member: Option<PersonId>,
    what: String,
}

pub struct Holds {
    coming: ComingCharges,
    unclaimed: Vec<Unclaimed>,
}

impl Holds {
    pub fn load(reader: &Reader) -> Result<Self> {
        reader.records.skipping_typed_text(|| {
            Ok(Self { coming: ComingCharges::load(reader)?, unclaimed: unclaimed(reader)? })
        })
    }

    /// Returns why the person gets no letter, in words that follow “because”.
    pub fn reason_for_no_letter(&self, reader: &Reader, person: &Person) -> Result<Option<String>> {
        let decided = reader.marks.get(DECIDED, &person.to_ref())?;
        let reason = self.reason(reader, person)?;
        Ok(match decided.filter(|decided| decided.expires == person.dues_expiration()) {
            Some(Decision { in_spite_of: None, .. }) => {
                Some("the treasurer ticked them under Leave out".into())
            }
            Some(Decision { in_spite_of, .. }) => {
                reason.filter(|why| Some(digest(why)) != in_spite_of)
            }
            None => reason,
        })
    }

    pub fn decide(
        &self,
        reader: &Reader,
        batch: &mut Batch,
        person: &Person,
        is_left_out: bool,
    ) -> Result<()> {
        let in_spite_of =
            (!is_left_out).then_some(digest(&self.reason(reader, person)?.unwrap_or_default()));
        batch.set(
            DECIDED,
            &person.to_ref(),
            &Decision { expires: person.dues_expiration(), in_spite_of },
        );
        Ok(())
    }

    /// Returns a reason to think that the person has paid, or is about to pay.
    pub fn reason(&self, reader: &Reader, person: &Person) -> Result<Option<String>> {
        reader.records.skipping_typed_text(|| {
            let theirs = reader.records.find::<Donation>(donation::PERSON, person.id);
            if let Some(row) = theirs.iter().find(|row| row.is_undated()) {
                return Ok(Some(format!(
                    "their donation {} has no effective date",
                    view::brief(reader, row)
                )));
            }
            if let Some(money) = self.unclaimed.iter().find(|money| money.may_be_from(person)) {
                return Ok(Some(format!("{} may be theirs", money.what)));
            }
            let today = reader.today();
            let soon = today - LATE_AT_MOST
                ..=person.dues_expiration().unwrap_or(today).max(today) + CHARGE_EXPECTED_WITHIN;
            let days =
                self.coming.of(reader, person.id)?.into_iter().map(|next| reader.day_of(next));
            let next = days.filter(|day| soon.contains(day)).min();
            Ok(next
                .map(|day| format!("Open Collective is to charge their dues on {}", show_day(day))))
        })
    }

    pub fn is_left_out(chapter: &Chapter, person: &Person) -> Result<bool> {
        let decided = chapter.marks.get(DECIDED, &person.to_ref())?;
        Ok(decided
            .is_some_and(|it| it.expires == person.dues_expiration() && it.in_spite_of.is_none()))
    }

    /// A line about the unmatched donations that could be anyone's, if there are any.
    pub fn anonymous_donations_warning(&self) -> Option<String> {
        let is_nameless = |it: &&Unclaimed| it.member.is_none() && is_anonymous(&it.folded_name);
        let nameless = self.unclaimed.iter().filter(is_nameless).count();
        (nameless > 0).then(|| {
            let donations = count(nameless, "donation");
            format!("⚠️ {donations} with no name could be anyone's. See `/donation list unmatched:true`.")
        })
    }
}

impl Unclaimed {
    fn may_be_from(&self, person: &Person) -> bool {
        let names = person.names();
        let mut names = names.filter(|_| !is_anonymous(&self.folded_name));
        self.member == Some(person.id)
            || names.any(|name| likeness(&self.folded_name, &fold_handle(name)).is_some())
    }
}

fn unclaimed(reader: &Reader) -> Result<Vec<Unclaimed>> {
    let since = reader.now() - UNCLAIMED_FOR;
    let mut all = Vec::new();
    for row in reader.records.find::<Donation>(donation::PERSON, PersonId(0)) {
        if !row.refunded() && row.paid().is_none_or(|paid| paid > since) {
            all.push(Unclaimed {
                folded_name: fold_handle(row.name()),
                member: None,
                what: format!(
                    "the unmatched donation {} from {}",
                    view::brief(reader, &row),
                    view::donor(&row)
                ),
            });
        }
    }
    let asked_about = question::all(reader)?.into_iter().map(|question| question.charge);
    let other = other_money::uncounted(reader)?.into_iter().map(|(_, money)| money.charge);
    for charge in asked_about.chain(other).filter(|charge| !charge.refunded && charge.at > since) {
        all.push(Unclaimed {
            folded_name: fold_handle(&charge.name),
            member: identify::member(reader, &charge)?.map(|found| found.member),
            what: format!(
                "a payment that waits in `/donation list` ({})",
                view::charge(reader, &charge)
            ),
        });
    }
    Ok(all)
}
