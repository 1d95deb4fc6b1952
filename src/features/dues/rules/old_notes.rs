//! Earlier releases kept a donation's order and provenance only in its notes. This module moves
//! them to their own columns and marks.

use super::provenance::{NOTES_ARE_READ, PROVENANCE, Provenance};
use crate::bot::Start;
use crate::features::dues::shared::LOCK;
use crate::features::prelude::*;

const MOST_IN_A_WRITE: usize = 50;

pub fn register(registry: &mut Registry) {
    registry.job::<ReadOldNotes>().mark(NOTES_ARE_READ).on_start(on_start).on_catch_up(on_catch_up);
}

fn on_start(_: &Bot, batch: &mut Batch, _: Start) -> Result<()> {
    batch.enqueue(&ReadOldNotes);
    Ok(())
}

fn on_catch_up(_: &Reader, batch: &mut Batch, catch_up: CatchUp) -> Result<()> {
    if catch_up.facts == Facts::Loaded {
        batch.set(NOTES_ARE_READ, &(), &true);
    }
    Ok(())
}

/// This job runs again each day, because `grist init` may since have added the columns for orders.
#[derive(Serialize, Deserialize)]
struct ReadOldNotes;

impl BackgroundJob for ReadOldNotes {
    const KIND: &'static str = "read-old-notes";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Moving what donations' notes say into their columns".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if !bot.marks.contains(NOTES_ARE_READ, &())? {
            let _turn = bot.locks.named(LOCK).await;
            bot.journal.store(&bot.cached(read_provenance).strictly()?)?;
        }
        while bot.write_if_needed(move_orders).await? {}
        Ok(Outcome::Later(bot.now() + TimeDelta::days(1)))
    }
}

fn read_provenance(reader: &Reader) -> Result<Batch> {
    let mut batch = Batch::default();
    let mut is_all_read = true;
    for row in reader.records.select(|_: &Donation| true) {
        match reader.if_readable(|| (row.to_ref(), Provenance::in_notes_of(&row))) {
            None => is_all_read = false,
            Some((_, found)) if found == Provenance::default() => {}
            Some((row, _)) if reader.marks.contains(PROVENANCE, &row)? => {}
            Some((row, found)) => batch.set(PROVENANCE, &row, &found),
        }
    }
    if is_all_read {
        batch.set(NOTES_ARE_READ, &(), &true);
    }
    Ok(batch)
}

/// Returns whether there may be more to move.
fn move_orders(plan: &mut Plan) -> Result<bool> {
    plan.lock_named(LOCK);
    let rows = plan.records.select(|_: &Donation| true);
    let cells = |row: &Arc<Donation>| {
        Some((row.id, plan.if_readable(|| plan.records.order_out_of_notes(row))??))
    };
    let moves = Vec::from_iter(rows.iter().filter_map(cells).take(MOST_IN_A_WRITE));
    let may_be_more = moves.len() == MOST_IN_A_WRITE;
    moves.into_iter().for_each(|(id, fields)| plan.change.update(id, fields));
    Ok(may_be_more)
}
