//! Writing a donation's Open Collective order, which is in columns of its own or else in its notes.

use super::Fields;
use crate::domain::order_note::{OrderNote, USUAL_CURRENCY};
use crate::records::Lookups;
use crate::records::tables::{Column, Donation, donation};

const COLUMNS: [Column; 3] = [donation::ORDER, donation::FREQUENCY, donation::CURRENCY];

impl Lookups {
    /// Returns `fields` with the order added. What no column can hold goes into `notes`.
    pub(crate) fn set_order(
        &self,
        fields: Fields,
        notes: &mut String,
        order: &OrderNote,
    ) -> Fields {
        let has_columns = COLUMNS.iter().all(|column| self.can_write(*column));
        let fits = has_columns && (order.charged.is_none() || self.can_write(donation::CHARGED));
        if !fits || OrderNote::find(notes).is_some() {
            *notes = order.within(notes);
        }
        if !has_columns {
            return fields;
        }
        let currency = Some(&order.currency).filter(|currency| *currency != USUAL_CURRENCY);
        fields
            .set(donation::ORDER, order.order.to_string())
            .set(donation::FREQUENCY, order.frequency.name())
            .set(donation::CURRENCY, currency)
            .set_if_present(donation::CHARGED, order.charged)
    }

    /// Returns the cells that copy an order from a donation's notes into the order columns. Returns
    /// `None` if the columns already have the order, or if the document lacks them.
    pub(crate) fn order_out_of_notes(&self, row: &Donation) -> Option<Fields> {
        let mut columns = COLUMNS.iter().chain([&donation::CHARGED]);
        let order = row.order().filter(|_| columns.all(|column| self.can_write(*column)))?;
        let is_in_columns = !row.order_number().is_empty() && row.charged() == order.charged;
        (!is_in_columns).then(|| self.set_order(Fields::default(), &mut String::new(), &order))
    }
}

impl Donation {
    /// Adds to `fields` the cells that remove the donation's order. The currency column stays as it
    /// is.
    pub(super) fn without_order(&self, mut fields: Fields) -> Fields {
        if let Some(note) = OrderNote::find(self.notes()) {
            fields = fields.set(donation::NOTES, note.removed_from(self.notes()));
        }
        if !self.order_number().is_empty() {
            fields = fields.set_if_present(donation::ORDER, "");
        }
        fields
    }
}
