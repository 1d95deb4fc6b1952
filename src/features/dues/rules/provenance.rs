//! How a donation was matched to its member, and what officers have corrected since.

use std::collections::BTreeSet;

use strum::VariantArray;

use crate::domain::donors::Clue;
use crate::features::dues::shared::WHILE_DONATION_EXISTS;
use crate::features::prelude::*;

pub const PROVENANCE: Mark<RowRef<Donation>, Provenance> =
    Mark::new("provenance:", WHILE_DONATION_EXISTS);

/// This is set once every donation's provenance has been read out of its notes.
pub const NOTES_ARE_READ: Mark<(), bool> = Mark::new("old-notes-read", Lifetime::UntilRemoved);

pub const PROVENANCE_IN_GRIST: Fact<RowRef<Donation>, Provenance> = Fact {
    mark: PROVENANCE,
    save: |draft, row, provenance| {
        let Provenance { clue, acts, corrected_by, date_by_hand } = provenance.unwrap_or_default();
        (draft.row(row))
            .set(donation::MATCHED_BY, clue.map_or("", <&str>::from))
            .set(donation::CORRECTED, Vec::from_iter(acts.into_iter().map(<&str>::from)))
            .set(donation::CORRECTED_BY, corrected_by)
            .set(donation::DATE_BY_HAND, date_by_hand);
    },
    load: |reader| {
        reader.each_with(|row: &Donation| {
            let provenance = Provenance {
                clue: row.matched_by().parse().ok(),
                acts: row.corrected().iter().filter_map(|act| act.parse().ok()).collect(),
                corrected_by: row.corrected_by().into(),
                date_by_hand: row.date_by_hand(),
            };
            (provenance != Provenance::default()).then_some(provenance)
        })
    },
};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// How the bot matched the donation. This is `None` once someone has linked it with a command.
    pub clue: Option<Clue>,
    pub acts: BTreeSet<Act>,
    /// The Discord username of whoever last corrected the donation.
    pub corrected_by: String,
    /// The effective date that someone last set with a command.
    pub date_by_hand: Option<NaiveDate>,
}

impl Provenance {
    pub fn of(chapter: &Chapter, row: &Donation) -> Result<Self> {
        Ok(match chapter.marks.get(PROVENANCE, &row.to_ref())? {
            Some(provenance) => provenance,
            None if chapter.marks.contains(NOTES_ARE_READ, &())? => Self::default(),
            None => Self::in_notes_of(row),
        })
    }

    /// Reads the provenance from the row's notes, which is where earlier releases kept it.
    pub fn in_notes_of(row: &Donation) -> Self {
        let latest_detail = |act: Act| {
            let (_, rest) = row.notes().rsplit_once(&format!("]: {}", act.words()))?;
            Some(rest.lines().next().unwrap_or_default().trim())
        };
        let is_by_hand = |day: &NaiveDate| latest_detail(Act::Effective) == Some(&show_day(*day));
        Self {
            clue: CLUES.into_iter().find(|clue| row.notes().contains(matched_by(*clue))),
            acts: Act::VARIANTS
                .iter()
                .copied()
                .filter(|act| latest_detail(*act).is_some())
                .collect(),
            corrected_by: String::new(),
            date_by_hand: latest_detail(Act::Effective)
                .and_then(|_| row.effective())
                .filter(is_by_hand),
        }
    }
}

pub const CLUES: [Clue; 3] = [Clue::Email, Clue::Name, Clue::Order];

pub fn matched_by(clue: Clue) -> &'static str {
    match clue {
        Clue::Email => "Matched by email.",
        Clue::Name => "Matched by name.",
        Clue::Order => "Matched by its order.",
    }
}

/// What a person can do to a donation with a command. Grist stores the names that are given here.
#[derive(
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    strum::EnumString,
    strum::VariantArray,
)]
pub enum Act {
    #[strum(serialize = "linked")]
    Link,
    #[strum(serialize = "unlinked")]
    Unlink,
    #[strum(serialize = "refunded")]
    Refund,
    #[strum(serialize = "refund taken back")]
    UndoRefund,
    #[strum(serialize = "amount")]
    Amount,
    #[strum(serialize = "date paid")]
    Date,
    #[strum(serialize = "effective date")]
    Effective,
    #[strum(serialize = "type")]
    Kind,
    #[strum(serialize = "days covered")]
    Days,
    #[strum(serialize = "restacked")]
    Restack,
    #[strum(serialize = "same as a charge")]
    Same,
    #[strum(serialize = "receipt")]
    Receipt,
}

impl Act {
    pub fn was_done_to(self, chapter: &Chapter, row: &Donation) -> Result<bool> {
        Ok(Provenance::of(chapter, row)?.acts.contains(&self))
    }

    /// Returns the words for this act in a line of the notes. [`Provenance::in_notes_of`] looks for
    /// them.
    pub fn words(self) -> &'static str {
        match self {
            Self::Link => "linked it to",
            Self::Unlink => "unlinked it from",
            Self::Refund => "marked it as refunded",
            Self::UndoRefund => "took back the refund",
            Self::Amount => "changed the amount",
            Self::Date => "changed the date",
            Self::Effective => "set the effective date to",
            Self::Kind => "changed the type",
            Self::Days => "changed the days covered",
            Self::Restack => "had the effective date recomputed",
            Self::Same => "took it for the charge of",
            Self::Receipt => "added a receipt",
        }
    }
}
