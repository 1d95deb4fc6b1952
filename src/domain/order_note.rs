//! A donation's Open Collective order. If the document has no columns for the order, it is stored
//! as a line in the donation's notes, such as
//! `Open Collective order 830214 (monthly, EUR, charged 2026-06-06T10:00:27Z)`.

use std::fmt;

use chrono::{DateTime, Months, SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

const START: &str = "Open Collective order ";
pub(crate) const USUAL_CURRENCY: &str = "USD";

/// How often an order is charged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Frequency {
    Once,
    Monthly,
    Yearly,
}

impl Frequency {
    /// Reads the frequency from the start of a text. Open Collective writes `month`, `MONTHLY` or
    /// `Monthly financial contribution…`.
    pub fn starting(text: &str) -> Self {
        match text.to_lowercase() {
            text if text.starts_with("month") => Self::Monthly,
            text if text.starts_with("year") => Self::Yearly,
            _ => Self::Once,
        }
    }

    /// Returns the word for the note, or `None` for a one-time order.
    pub(crate) fn name(self) -> Option<&'static str> {
        match self {
            Self::Once => None,
            Self::Monthly => Some("monthly"),
            Self::Yearly => Some("yearly"),
        }
    }

    /// Returns roughly when the next charge is due.
    pub(crate) fn next_after(self, charged: DateTime<Utc>) -> Option<DateTime<Utc>> {
        match self {
            Self::Once => None,
            Self::Monthly => charged.checked_add_months(Months::new(1)),
            Self::Yearly => charged.checked_add_months(Months::new(12)),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OrderNote {
    pub order: u64,
    pub frequency: Frequency,
    pub currency: String,
    /// The time of the charge. It is set if the row's date was typed by hand, and may be days off.
    pub charged: Option<DateTime<Utc>>,
}

impl OrderNote {
    /// Finds the order's line in a donation's notes, which may also hold other text.
    pub fn find(notes: &str) -> Option<Self> {
        let rest = notes.split_once(START)?.1;
        let (digits, rest) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let mut note = Self {
            order: digits.parse().ok()?,
            frequency: Frequency::Once,
            currency: USUAL_CURRENCY.into(),
            charged: None,
        };
        let details =
            rest.strip_prefix(" (").and_then(|rest| rest.split_once(')')).unwrap_or_default().0;
        for detail in details.split(", ") {
            match detail.strip_prefix("charged ") {
                Some(moment) => note.charged = moment.parse().ok(),
                None if detail.len() == 3
                    && detail.bytes().all(|byte| byte.is_ascii_uppercase()) =>
                {
                    note.currency = detail.into()
                }
                None if ["monthly", "yearly"].contains(&detail) => {
                    note.frequency = Frequency::starting(detail)
                }
                None => {}
            }
        }
        Some(note)
    }

    /// Returns `notes` without the order's line, keeping whatever else people have written.
    pub(crate) fn removed_from(&self, notes: &str) -> String {
        notes.replacen(&self.to_string(), "", 1).trim().into()
    }

    /// Returns `notes` with this order's line. It replaces an earlier line, or else goes at the
    /// end.
    pub fn within(&self, notes: &str) -> String {
        match Self::find(notes).map(|old| old.to_string()).filter(|old| notes.contains(old)) {
            Some(old) => notes.replacen(&old, &self.to_string(), 1),
            None => format!("{notes}\n{self}").trim_start().into(),
        }
    }
}

impl fmt::Display for OrderNote {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = [
            self.frequency.name().map(String::from),
            (self.currency != USUAL_CURRENCY).then(|| self.currency.clone()),
            self.charged.map(|charged| {
                format!("charged {}", charged.to_rfc3339_opts(SecondsFormat::Secs, true))
            }),
        ];
        match Vec::from_iter(details.into_iter().flatten()).join(", ").as_str() {
            "" => write!(formatter, "{START}{}", self.order),
            details => write!(formatter, "{START}{} ({details})", self.order),
        }
    }
}
