//! Deciding whether two records describe the same donation.

use chrono::{DateTime, TimeDelta, Utc};

use super::matching::{fold, is_anonymous};
use super::money::Cents;

/// Renewals share their order's id, but are at least four weeks apart.
const SAME_CHARGE_WITHIN: TimeDelta = TimeDelta::hours(72);
pub(crate) const TYPED_WITHIN: TimeDelta = TimeDelta::days(7);

/// What Open Collective identifies a charge by. Some webhooks lack the ledger's id.
#[derive(Debug, Clone)]
pub(crate) struct ChargeIdentity {
    pub ledger_id: Option<String>,
    pub order: Option<u64>,
    pub at: Option<DateTime<Utc>>,
}

/// The details of a donation that a person knows when they enter it by hand.
#[derive(Debug, Clone)]
pub(crate) struct Payment<'a, Member> {
    pub member: Option<Member>,
    pub name: &'a str,
    pub amount: Option<Cents>,
    pub at: Option<DateTime<Utc>>,
}

/// Whether two records are certainly the same charge.
pub(crate) fn is_same_charge(first: &ChargeIdentity, second: &ChargeIdentity) -> bool {
    if first.ledger_id.is_some() && second.ledger_id.is_some() {
        return first.ledger_id == second.ledger_id;
    }
    first.order.is_some()
        && first.order == second.order
        && is_within(SAME_CHARGE_WITHIN, first.at, second.at)
}

/// Whether two payments are so alike that a person should be asked: they have the same donor and
/// the same amount, and are at most a week apart.
pub(crate) fn resemble<Member: PartialEq>(
    first: &Payment<Member>,
    second: &Payment<Member>,
) -> bool {
    let is_same_donor = || {
        (first.member.is_some() && first.member == second.member)
            || (!is_anonymous(first.name) && fold(first.name) == fold(second.name))
    };
    first.amount.is_some()
        && first.amount == second.amount
        && is_within(TYPED_WITHIN, first.at, second.at)
        && is_same_donor()
}

/// Whether a row may be someone's hand-typed record of the charge. People sometimes type the
/// order's number or PayPal's id where the ledger's id belongs.
pub(crate) fn may_be_typed_copy(row: &ChargeIdentity, charge: &ChargeIdentity) -> bool {
    let number = row.ledger_id.as_ref().and_then(|id| id.parse::<u64>().ok());
    row.order.is_none() && (number.is_none() || number == charge.order)
}

fn is_within(gap: TimeDelta, first: Option<DateTime<Utc>>, second: Option<DateTime<Utc>>) -> bool {
    first.zip(second).is_some_and(|(first, second)| (first - second).abs() <= gap)
}

#[cfg(test)]
mod tests {
    use proptest::option;
    use proptest::prelude::*;

    use super::*;

    fn charge(ledger_id: Option<&str>, order: Option<u64>, hour: i64) -> ChargeIdentity {
        let at = DateTime::UNIX_EPOCH + TimeDelta::hours(hour);
        ChargeIdentity { ledger_id: ledger_id.map(Into::into), order, at: Some(at) }
    }

    fn payment(member: Option<u8>, name: &str, cents: i64, day: i64) -> Payment<'_, u8> {
        let at = DateTime::UNIX_EPOCH + TimeDelta::days(day);
        Payment { member, name, amount: Some(Cents(cents)), at: Some(at) }
    }

    #[test]
    fn the_ledgers_id_decides_and_else_the_order_within_three_days() {
        let known = charge(Some("1"), Some(7), 0);
        for (other, is_same) in [
            (charge(Some("1"), None, 999), true),
            (charge(Some("2"), Some(7), 0), false),
            (charge(None, Some(7), 72), true),
            (charge(None, Some(7), 73), false),
            (charge(None, Some(8), 0), false),
        ] {
            assert_eq!(is_same_charge(&known, &other), is_same, "{other:?}");
        }
        assert!(!is_same_charge(&charge(None, None, 0), &charge(None, None, 0)));
    }

    #[test]
    fn one_donor_and_amount_within_a_week_are_worth_a_question() {
        let typed = payment(Some(1), "Zoë Reed", 2500, 0);
        for (other, is_alike) in [
            (payment(Some(1), "Z. R.", 2500, 7), true),
            (payment(None, "zoe  reed", 2500, -7), true),
            (payment(Some(1), "Zoë Reed", 2500, 8), false),
            (payment(Some(1), "Zoë Reed", 2501, 0), false),
            (payment(Some(2), "Sam Reed", 2500, 0), false),
        ] {
            assert_eq!(resemble(&typed, &other), is_alike, "{other:?}");
        }
        assert!(!resemble(&payment(None, "Guest", 5, 0), &payment(None, "Guest", 5, 0)));
    }

    #[test]
    fn a_row_with_another_ledger_id_or_an_order_was_not_typed() {
        let new = charge(Some("1"), Some(7), 0);
        for (id, order, may_be) in [
            (None, None, true),
            (Some("PAYPAL-7X"), None, true),
            (Some("7"), None, true),
            (Some("2"), None, false),
            (None, Some(7), false),
        ] {
            assert_eq!(may_be_typed_copy(&charge(id, order, 0), &new), may_be, "{id:?}");
        }
    }

    fn any_charge() -> impl Strategy<Value = ChargeIdentity> {
        (option::of("[12]"), option::of(7..9_u64), 0..200_i64)
            .prop_map(|(id, order, hour)| charge(id.as_deref(), order, hour))
    }

    fn any_payment() -> impl Strategy<Value = Payment<'static, u8>> {
        let names = prop::sample::select(&["", "Guest", "Zoë Reed", "zoe reed"]);
        (option::of(1..3_u8), names, 5..7_i64, 0..20_i64)
            .prop_map(|(member, name, cents, day)| payment(member, name, cents, day))
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn the_order_of_arrival_changes_no_answer(
            charges in [any_charge(), any_charge()],
            payments in [any_payment(), any_payment()],
        ) {
            let [first, second] = &charges;
            prop_assert_eq!(is_same_charge(first, second), is_same_charge(second, first));
            let [first, second] = &payments;
            prop_assert_eq!(resemble(first, second), resemble(second, first));
        }

        #[test]
        fn a_renewal_is_never_its_first_charge(first in any_charge(), days in 28..400_i64) {
            let at = first.at.map(|at| at + TimeDelta::days(days));
            let renewal = ChargeIdentity { ledger_id: None, at, ..first.clone() };
            prop_assert!(!is_same_charge(&first, &renewal));
        }
    }
}
