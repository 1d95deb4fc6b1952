//! Donations, which are also dues.

use strum::VariantNames;

use super::*;
use crate::domain::donors::Clue;

pub(crate) const LEDGERS_REFUNDS: &[&str] = &["none yet", "acted on"];
pub(crate) const ORDER_FOLLOWS_WHICH: &[&str] = &["another", "this one"];

table! {
    /// Every donation and waiver.
    donation: "Local_donations", needed by "/donation, Open Collective" => Donation, DonationId {
        /// The name that came with it.
        NAME name: String = column("donation_name", Text, Name).labelled("Donor's name")
            .written_by("recording a donation");
        /// The member whose dues it pays.
        PERSON person: Option<PersonId> = column("person", Ref("People"), Whose("Your donations"))
            .written_by("recording a donation, /donation link").shown_as_unknown().indexed();
        /// How much, in the host's currency.
        AMOUNT amount: Option<Cents> = column("amount", Numeric, Kept).initially("25")
            .written_by("recording a donation").shown_as_unknown();
        /// How it was paid.
        KIND kind: String = column("donation_type", Choice(DonationKind::CHOICES), Kept).labelled("Type")
            .written_by("recording a donation");
        /// When it was paid.
        PAID paid: Option<DateTime<Utc>> = column("trans_date", Kind::DateTime, Kept).labelled("Paid")
            .initially("NOW()").written_by("recording a donation");
        /// The day from which it counts.
        EFFECTIVE effective: Option<NaiveDate> = column("effective_date", Date, Kept).labelled("Effective")
            .written_by("recording a donation, /donation link");
        /// How many days it covers.
        DURATION days: Option<i64> = column("duration_days_", Numeric, Kept).labelled("Days").initially("365")
            .written_by("recording a donation");
        /// The day on which it runs out.
        EXPIRES expires: Option<NaiveDate> = column("expires", Date, Kept)
            .computed("days = $duration_days_ if isinstance($duration_days_, (int, float)) else 0\nreturn DATEADD($effective_date, days=int(days)) if isinstance($effective_date, datetime.date) else None")
            .reading(&[DURATION, EFFECTIVE]).read_by("effective dates");
        /// A refunded donation pays no dues.
        REFUNDED refunded: bool = column("refunded", Bool, Kept).written_by("refunds");
        /// The id of the transaction in Open Collective's ledger.
        TRANSACTION transaction: String = column("transaction_ID", Text, Kept).written_by("recording a donation once")
            .indexed();
        /// The number of its order in Open Collective, which all of that order's charges share.
        ORDER order_number: String = column("order_ID", Text, Kept).labelled("Order")
            .written_by("keeping order numbers out of `notes`");
        /// How often its order in Open Collective is charged. It is empty for a one-time order.
        FREQUENCY order_frequency: String = column("order_frequency", Choice(&["monthly", "yearly"]), Kept)
            .written_by("keeping order numbers out of `notes`");
        /// The currency of a donation from Open Collective. It is empty for US dollars.
        CURRENCY order_currency: String = column("order_currency", Text, Kept)
            .written_by("keeping order numbers out of `notes`");
        /// The donation that this is a part of, if one payment covered several people. That row has the rest of the amount.
        SPLIT_FROM split_from: Option<DonationId> = column("split_from", Ref("Local_donations"), Impersonal)
            .written_by("/donation split").indexed();
        /// Free text, and a dated line for each correction.
        NOTES notes: String = column("notes", Text, Remarks).written_by("recording a donation once");
        /// Pictures or PDFs of it.
        RECEIPT receipts: Files = column("receipt", Kind::ATTACHMENTS, Remarks).written_by("receipts");
        /// The month in which it was paid, for charts.
        MONTH = column("month", Date, Derived)
            .computed("$trans_date.date().replace(day=1) if isinstance($trans_date, datetime.datetime) else None")
            .reading(&[PAID]);
        /// The amount, or 0 for a waiver and once refunded, for charts.
        KEPT = column("amount_kept", Numeric, Derived)
            .computed("0 if $refunded or str($donation_type).strip().lower() == 'waiver' else $amount")
            .reading(&[REFUNDED, KIND, AMOUNT]);
        /// Unused.
        CONTRIBUTION = column("contribution_ID", Text, Derived).computed("''").reading(&[]);
        /// A UUID that never changes.
        KEY key: String = column("donation_id", Text, Impersonal).labelled("Donation ID").initially("UUID()")
            .written_by("recording a donation").indexed();
        /// How the bot found its member. It is empty once an officer has linked it.
        MATCHED_BY matched_by: String = fact("bot_matched_by", Choice(Clue::VARIANTS), Bookkeeping);
        /// What officers have corrected with a command.
        CORRECTED corrected: Words = fact("bot_corrected", Text, Bookkeeping);
        /// The Discord username of the officer who corrected it last.
        CORRECTED_BY corrected_by: String = fact("bot_corrected_by", Text, Author);
        /// The effective date that an officer last gave it.
        DATE_BY_HAND date_by_hand: Option<NaiveDate> = fact("bot_date_by_hand", Date, Bookkeeping);
        /// The effective date that the bot last worked out for it. `/donation restack` leaves any other date alone.
        DATE_BY_RULE date_by_rule: Option<NaiveDate> = fact("bot_date_by_rule", Date, Bookkeeping);
        /// When Open Collective charged it, if **Paid** was typed by hand.
        CHARGED charged: Option<DateTime<Utc>> = fact("bot_charged", Kind::DateTime, Bookkeeping);
        /// The amount that Open Collective's webhook gave, before the ledger was read.
        WEBHOOKS_AMOUNT webhooks_amount: Option<Cents> = fact("bot_amount_by_webhook", Numeric, Bookkeeping);
        /// Whether the bot has acted on a refund in the ledger, which it does only once.
        LEDGERS_REFUND ledgers_refund: String = fact("bot_refund_in_ledger", Choice(LEDGERS_REFUNDS), Bookkeeping);
        /// Whether its order's next charge follows this donation's member, or another donation's.
        ORDER_FOLLOWS order_follows: String = fact("bot_order_follows", Choice(ORDER_FOLLOWS_WHICH), Bookkeeping);
        /// Its member when the bot last looked at its order.
        LAST_PERSON last_person: Option<PersonId> = fact("bot_last_person", Ref("People"), Bookkeeping);
        /// Whether the later charges of its order are split as this part was.
        SPLITS_LATER_CHARGES splits_later_charges: bool = fact("bot_splits_later_charges", Bool, Bookkeeping);
        /// A payment from Open Collective that may be this donation, while the treasurer has not said.
        MAY_BE may_be: String = fact("bot_may_be_the_same_as", Text, Remarks);
    }
}
