//! Amounts of money, and the ways in which it arrives.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use super::choices;
#[allow(deprecated)]
pub use super::released::money::*;
use super::typed::clean;

/// The donation type that an import gives to dues that are already paid. The released
/// [`DonationKind`] cannot gain a variant, so this type, cash and cheque are held in `Other`.
pub(crate) const CARRIED_OVER: &str = "carried over";

pub(crate) const CASH: &str = "cash";
pub(crate) const CHEQUE: &str = "cheque";

/// How a donation was paid.
#[derive(Debug, Clone, PartialEq, Eq, AsRefStr, EnumString, VariantNames)]
#[strum(ascii_case_insensitive)]
pub enum DonationKind {
    #[strum(serialize = "open collective one time")]
    OneTime,
    #[strum(serialize = "open collective recurring")]
    Recurring,
    #[strum(serialize = "cashapp")]
    CashApp,
    #[strum(serialize = "waiver")]
    Waiver,
    #[strum(default, transparent)]
    Other(Box<str>),
}

impl DonationKind {
    pub const NAMES: &[&str] = choices::known_names::<Self>();

    pub(crate) const CHOICES: &[&str] = &[
        "open collective one time",
        "open collective recurring",
        "cashapp",
        "waiver",
        CASH,
        CHEQUE,
    ];

    pub fn named(name: &str) -> Self {
        choices::parse(name, Self::Other)
    }

    pub fn name(&self) -> &str {
        self.as_ref()
    }
}

/// An amount in hundredths of its currency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Cents(pub i64);

impl Cents {
    pub fn from_units(units: f64) -> Self {
        Self((units * 100.0).round() as i64)
    }

    pub fn units(self) -> f64 {
        self.0 as f64 / 100.0
    }

    /// Reads `25`, `$25.00` or `1,250.50`. `25,50` is refused rather than read as 2,550.
    pub fn parse(typed: &str) -> Option<Self> {
        let typed = clean(typed);
        let number = typed.trim_start_matches('$').trim_start();
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let mut groups = whole.split(',');
        let first = groups.next()?;
        let grouped = !whole.contains(',')
            || ((1..=3).contains(&first.len()) && groups.all(|group| group.len() == 3));
        let digits = format!("{}{fraction:0<2}", whole.replace(',', ""));
        let valid = grouped
            && fraction.len() <= 2
            && digits.len() <= 11
            && number.contains(|c: char| c.is_ascii_digit())
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse().ok().filter(|_| valid).map(Self)
    }

    /// Formats the amount as `$25`, `$15.50` or `30 EUR`.
    pub fn in_currency(self, currency: &str) -> String {
        self.with_sign_and_cents(&(self.0.unsigned_abs() / 100).to_string(), currency)
    }

    /// Formats the amount with commas between the thousands, as in `$12,500.50`.
    pub(crate) fn with_commas(self, currency: &str) -> String {
        let mut whole = (self.0.unsigned_abs() / 100).to_string();
        for at in (1..whole.len()).rev().skip(2).step_by(3) {
            whole.insert(at, ',');
        }
        self.with_sign_and_cents(&whole, currency)
    }

    /// Formats the amount as a plain number for a spreadsheet, as in `12500.50`.
    pub(crate) fn as_number(self) -> String {
        let sign = if self.0 < 0 { "-" } else { "" };
        format!("{sign}{}.{:02}", self.0.unsigned_abs() / 100, self.0.unsigned_abs() % 100)
    }

    fn with_sign_and_cents(self, whole: &str, currency: &str) -> String {
        let sign = if self.0 < 0 { "-" } else { "" };
        let number = match self.0.unsigned_abs() % 100 {
            0 => whole.into(),
            cents => format!("{whole}.{cents:02}"),
        };
        if currency == "USD" {
            format!("{sign}${number}")
        } else {
            format!("{sign}{number} {currency}")
        }
    }
}

impl std::fmt::Display for Cents {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.in_currency("USD"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_has_commas_and_a_spreadsheets_number_has_none() {
        for (cents, total, number) in [
            (5, "$0.05", "0.05"),
            (99_900, "$999", "999.00"),
            (-100_050, "-$1,000.50", "-1000.50"),
            (12_345_678_900, "$123,456,789", "123456789.00"),
        ] {
            assert_eq!(
                [Cents(cents).with_commas("USD"), Cents(cents).as_number()],
                [total, number]
            );
        }
    }

    #[test]
    fn reads_amounts_as_people_type_them() {
        for (typed, cents) in
            [("$25", 2500), ("25.00", 2500), ("1,250.50", 125_050), (" $ 9.5", 950), ("0", 0)]
        {
            assert_eq!(Cents::parse(typed), Some(Cents(cents)), "{typed}");
        }
        for typed in
            ["-5", "abc", "", "$", ".", "25,50", "1.234", "1e3", "+5", "99999999999999999999"]
        {
            assert_eq!(Cents::parse(typed), None, "{typed}");
        }
    }
}
