//! What every view of a gift says about it.

use crate::domain::money::GiftKind;
use crate::domain::order_note::OrderNote;
use crate::features::prelude::*;

impl Donation {
    pub(super) fn order_note(&self) -> Option<OrderNote> {
        OrderNote::find(&self.notes)
    }

    pub(super) fn has_ledger_id(&self) -> bool {
        !self.transaction.trim().is_empty()
    }

    pub(super) fn donor(&self) -> String {
        if self.name.trim().is_empty() {
            "no name".into()
        } else {
            format!("“{}”", excerpt(&self.name, 60))
        }
    }

    pub(super) fn sum(&self) -> String {
        let shown = |amount: crate::domain::money::Cents| {
            self.order_note().map_or(amount.to_string(), |note| amount.in_currency(&note.currency))
        };
        self.amount.map_or("unknown".into(), shown)
    }

    pub(super) fn how_paid(&self) -> String {
        match GiftKind::named(&self.kind) {
            GiftKind::OneTime => "one-time".into(),
            GiftKind::Recurring => "recurring".into(),
            other => excerpt(other.name(), 40),
        }
    }
}

impl Bot {
    pub(super) fn day_paid(&self, gift: &Donation) -> String {
        gift.paid.map_or("unknown".into(), |paid| show_day(self.day_of(paid)))
    }

    /// `#12 ($25, Jun 14 2026)`.
    pub(super) fn brief(&self, gift: &Donation) -> String {
        format!("#{} ({}, {})", gift.id, gift.sum(), self.day_paid(gift))
    }

    pub(super) fn member_match(&self, gift: &Donation) -> String {
        gift.person
            .and_then(|id| self.records.get(id))
            .map_or("⚠️ unmatched".into(), |person| format!("✅ {}", self.mention(&person)))
    }

    /// The gift with this number, fresh.
    pub(super) async fn gift(&self, id: u32) -> Result<Arc<Donation>> {
        let gift = self.records.fetch(DonationId(id.into())).await?;
        gift.ok_or_else(|| {
            Error::mistake(format!(
                "There is no donation #{id}. `/donation list` shows the numbers."
            ))
        })
    }

    /// The same from the cache, for a command that reads it fresh under its lock.
    pub(super) async fn known_gift(&self, id: u32) -> Result<Arc<Donation>> {
        match self.records.get(DonationId(id.into())) {
            Some(gift) => Ok(gift),
            None => self.gift(id).await,
        }
    }

    pub(super) async fn fresh_gifts_of(&self, person: PersonId) -> Result<Vec<Arc<Donation>>> {
        self.records.fetch_where(donation::PERSON, person).await
    }

    pub(super) fn donations_channel(&self) -> Option<ChannelId> {
        self.config.discord.channels.donations.value
    }
}
