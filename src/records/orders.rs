//! A donation's Open Collective order, which is in columns of its own or else in its notes.

use std::sync::Arc;

use super::schema::{Column, Donation, DonationId, donation};
use super::{Fields, Records};
use crate::domain::order_note::{Frequency, OrderNote, USUAL_CURRENCY};
use crate::grist::Cell;

const COLUMNS: [Column; 3] = [donation::ORDER, donation::FREQUENCY, donation::CURRENCY];

impl Records {
    pub(crate) fn order_of(&self, row: &Donation) -> Option<OrderNote> {
        let noted = row.order_in_notes();
        let Some(order) = order_number(&self.later_cell(row.id, donation::ORDER)) else {
            return noted;
        };
        Some(OrderNote {
            order,
            frequency: Frequency::starting(&self.later_cell::<String>(row.id, donation::FREQUENCY)),
            currency: self.currency_of(row),
            charged: noted.and_then(|note| note.charged),
        })
    }

    pub(crate) fn currency_of(&self, row: &Donation) -> String {
        let code = self.later_cell::<String>(row.id, donation::CURRENCY).trim().to_uppercase();
        if code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase()) {
            return code;
        }
        row.order_in_notes().map_or(USUAL_CURRENCY.into(), |note| note.currency)
    }

    /// In the order of their ids.
    pub(crate) fn donations_of_order(&self, order: u64) -> Vec<Arc<Donation>> {
        let mut rows: Vec<Arc<Donation>> = self.find(donation::NOTES, &*order.to_string());
        let is_of_the_order = |(column, cell): &(&str, Cell)| {
            *column == donation::ORDER.id && order_number(cell) == Some(order)
        };
        if self.has(donation::ORDER) {
            let gaps = self.gaps.read_recursive();
            let filed = gaps.later.iter().filter(|((table, _), cells)| {
                *table == donation::TABLE.id && cells.iter().any(is_of_the_order)
            });
            rows.extend(filed.filter_map(|((_, id), _)| self.get(DonationId(*id))));
        }
        rows.sort_by_key(|row| row.id);
        rows.dedup_by_key(|row| row.id);
        rows.retain(|row| self.order_of(row).is_some_and(|its| its.order == order));
        rows
    }

    /// `fields` with the order added. What no column can hold goes into `notes`.
    pub(crate) fn set_order(
        &self,
        fields: Fields,
        notes: &mut String,
        order: &OrderNote,
    ) -> Fields {
        let has_columns = COLUMNS.iter().all(|column| self.can_write(*column));
        if !has_columns || order.charged.is_some() || OrderNote::find(notes).is_some() {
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
    }

    /// `fields` with the row's order taken away. Its currency stays.
    pub(super) fn clear_order(&self, mut fields: Fields, row: &Donation) -> Fields {
        if let Some(note) = row.order_in_notes() {
            fields = fields.set(donation::NOTES, note.removed_from(row.notes()));
        }
        if self.later_cell::<Cell>(row.id, donation::ORDER) != Cell::Empty {
            fields = fields.set_if_present(donation::ORDER, "");
        }
        fields
    }
}

fn order_number(cell: &Cell) -> Option<u64> {
    match cell {
        Cell::Text(text) => text.trim().trim_start_matches('#').parse().ok(),
        number => number.row_id()?.try_into().ok(),
    }
}
