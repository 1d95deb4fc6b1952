//! Decides whose dues a recurring order pays. Each new charge goes to the member of the charge that
//! was linked most recently.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::date_source::BY_RULE;
use super::find;
use super::provenance::{Act, Provenance};
use crate::features::prelude::*;

/// Whose dues each order pays, once it has two charges. The mark is set again at each charge, and
/// lasts longer than the gap between a yearly order's charges.
pub const LINKS: Mark<u64, Links> = Mark::new("order-links:", Lifetime::For(TimeDelta::days(800)));

/// The member of each of an order's charges, as the bot last left them. If a row now has a
/// different member, someone has linked it in Grist since.
#[derive(Default, Serialize, Deserialize)]
pub struct Links {
    latest: Option<RowRef<Donation>>,
    members: BTreeMap<RowRef<Donation>, Option<RowRef<Person>>>,
}

pub const LINKS_IN_GRIST: Fact<u64, Links> = Fact {
    mark: LINKS,
    save: |draft, _, links| {
        let Links { latest, members } = links.unwrap_or_default();
        for (row, member) in members {
            let member = draft.ids(&member).pop();
            let is_followed = latest.as_ref() == Some(&row);
            (draft.row(&row))
                .set(donation::LAST_PERSON, member)
                .set(donation::ORDER_FOLLOWS, ORDER_FOLLOWS_WHICH[usize::from(is_followed)]);
        }
    },
    load: |reader| {
        let mut orders = BTreeMap::<u64, Links>::new();
        for row in reader.records.select(|row: &Donation| !row.order_follows().is_empty()) {
            let Some(order) = row.order() else { continue };
            let links = orders.entry(order.order).or_default();
            let member = row.last_person().and_then(|id| reader.records.get(id));
            links.members.insert(row.to_ref(), member.map(|member| member.to_ref()));
            if row.order_follows() == ORDER_FOLLOWS_WHICH[1] {
                links.latest = Some(row.to_ref());
            }
        }
        orders.into_iter().collect()
    },
};

/// Returns the charge whose member the order's next charge should get. If that charge has no
/// member, someone unlinked it. `donor` is the member who pays, if known.
pub fn latest_link(
    reader: &Reader,
    order: u64,
    donor: Option<PersonId>,
) -> Result<Option<Arc<Donation>>> {
    let mut decided = Vec::new();
    for row in reader.records.donations_of_order(order) {
        if row.person().is_some() || was_unlinked(reader, &row)? {
            decided.push(row);
        }
    }
    decided.sort_by_key(|row| Reverse((row.paid(), row.id)));
    let newest = |is_it: &dyn Fn(&Donation) -> bool| decided.iter().find(|row| is_it(row));

    let remembered = reader.marks.get(LINKS, &order)?.and_then(|links| {
        newest(&|row| links.members.get(&row.to_ref()) != Some(&member_ref(reader, row)))
            .or_else(|| newest(&|row| links.latest == Some(row.to_ref())))
    });
    if remembered.is_some() {
        return Ok(remembered.cloned());
    }
    for row in &decided {
        if Act::Link.was_done_to(reader, row)? || row.person() != donor {
            return Ok(Some(row.clone()));
        }
    }
    Ok(decided.first().cloned())
}

/// Whether the donation had a member, and someone removed that link.
pub fn was_unlinked(chapter: &Chapter, row: &Donation) -> Result<bool> {
    if row.person().is_some() {
        return Ok(false);
    }
    let Provenance { clue, acts, .. } = Provenance::of(chapter, row)?;
    Ok(acts.contains(&Act::Unlink)
        || clue.is_some()
        || chapter.marks.contains(BY_RULE, &row.to_ref())?)
}

/// Records the member of each of an order's charges. `changed` is the charge that is being written,
/// with its new member.
pub fn remember(
    reader: &Reader,
    batch: &mut Batch,
    order: u64,
    latest: Option<RowRef<Donation>>,
    changed: (RowRef<Donation>, Option<PersonId>),
) {
    let (changed, member) = changed;
    let rows = reader.records.donations_of_order(order);
    let links = rows
        .iter()
        .filter_map(|row| reader.if_readable(|| (row.to_ref(), member_ref(reader, row))));
    let mut members = BTreeMap::from_iter(links);
    members.insert(changed, member.and_then(|id| reader.records.get(id)).map(|it| it.to_ref()));
    if members.len() > 1 {
        batch.set(LINKS, &order, &Links { latest, members });
    }
}

fn member_ref(reader: &Reader, row: &Donation) -> Option<RowRef<Person>> {
    find::member_of(reader, row).map(|member| member.to_ref())
}
