//! `/treasurer restack`, and correcting a member's later donations when an earlier one has moved.

use std::collections::BTreeSet;

use super::buttons;
use super::rules::date_source;
use super::rules::effective::{Misdated, Restack};
use super::rules::notes::Notes;
use super::rules::provenance::Act;
use super::shared::LOCK;
use super::views::notice::UpdateNotice;
use super::views::{consequences, view};
use crate::bot::OUTDATED_BUTTON;
use crate::features::prelude::*;

/// Keeps one write far below Grist's limit of 1 MB.
const MOST_ROWS_IN_A_WRITE: usize = 200;

pub const RESTACK: Button =
    buttons::RESTACK.answered_by(|call, argument| Box::pin(press(call, argument)));

/// Recalculate when dues end, for one member or for everyone
///
/// It shows the differences first. It never changes a date that someone set by hand.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn restack(
    context: Context<'_>,
    #[description = "Someone on this server; everyone if left out"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let members = match member.is_none() && person.is_none() {
            true => everyone_with_a_donation(reader),
            false => vec![people::from_options(reader, &member, &person)?],
        };
        let survey = Survey::of(reader, members)?;
        Ok((survey.screen(), survey.to_move))
    };
    let Some((_, to_move)) = call.dialog.browse(|| call.read(look)).await? else { return Ok(()) };

    let mut changed = 0;
    let mut rest = to_move.as_slice();
    while !rest.is_empty() {
        let (part, later) = rest.split_at(members_in_one_write(rest));
        changed += call.write(|plan| move_as_shown(plan, call.caller(), part)).await?;
        rest = later;
    }
    let mut reply = format!("✅ Changed {}.", count(changed, "effective date"));
    if changed < dates_in(&to_move) {
        reply += "\n⚠️ The other donations have changed since I showed them. Run this again.";
    }
    call.say(reply).await
}

fn everyone_with_a_donation(reader: &Reader) -> Vec<Arc<Person>> {
    let donations = reader.records.select(|_: &Donation| true);
    let members = BTreeSet::from_iter(donations.iter().filter_map(|donation| donation.person()));
    reader.records.select(|person: &Person| members.contains(&person.id))
}

#[derive(Default)]
struct Survey {
    to_move: Vec<ShownMoves>,
    lines: Vec<String>,
}

/// The moves that the treasurer was shown for one member.
#[derive(PartialEq)]
struct ShownMoves {
    member: RowRef<Person>,
    dates: usize,
    digest: String,
}

impl ShownMoves {
    fn of(member: &Person, moves: &[Misdated]) -> Self {
        let each =
            moves.iter().map(|it| (it.donation.to_ref(), it.donation.effective(), it.right_date));
        Self { member: member.to_ref(), dates: moves.len(), digest: digest(&Vec::from_iter(each)) }
    }
}

fn dates_in(shown: &[ShownMoves]) -> usize {
    shown.iter().map(|it| it.dates).sum()
}

impl Survey {
    fn screen(&self) -> Screen {
        let text = self.lines.join("\n");
        let dates = dates_in(&self.to_move);
        if dates > 0 {
            let label = format!("Change {}", count(dates, "date"));
            return List::new("📅 Effective dates", text).offering(true, "change", label).into();
        }
        Screen::saying(format!("No effective date needs to change.\n{text}"))
    }

    fn of(reader: &Reader, members: Vec<Arc<Person>>) -> Result<Self> {
        let mut survey = Self::default();
        let mut remarks = Vec::new();
        let mut has_dates_left_alone = false;
        for member in members {
            let name = || reader.records.ignoring_gaps(|| people::name(&member));
            let Some(restack) =
                reader.if_readable(|| Restack::of(reader, member.id)).transpose()?
            else {
                remarks.push(format!(
                    "⚠️ {} is left out, because a donation of theirs has a cell that I cannot read.",
                    name()
                ));
                continue;
            };
            has_dates_left_alone |= !restack.left_alone.is_empty();
            remarks.extend(
                restack.left_alone.iter().map(|row| consequences::left_alone(reader, &name(), row)),
            );
            if !restack.moves.is_empty() {
                let dues = view::change_of_day(
                    reader.records.ignoring_gaps(|| member.dues_expiration()),
                    restack.end,
                );
                let moves = consequences::describe_moves(reader, &restack.moves, usize::MAX);
                survey.lines.push(format!("**{}**, dues run out: {dues}{moves}", name()));
                survey.to_move.push(ShownMoves::of(&member, &restack.moves));
            }
        }
        survey.lines.extend(remarks);
        if has_dates_left_alone {
            survey.lines.push(
                "To have me work such a date out again, run `/donation edit` with `effective:auto`.".into(),
            );
        }
        Ok(survey)
    }
}

/// Returns how many members fit in the next write. That is at least one, because a member's dates
/// must change together.
fn members_in_one_write(to_move: &[ShownMoves]) -> usize {
    let mut rows = 0;
    let fitting = to_move.iter().take_while(|shown| {
        rows += shown.dates;
        rows <= MOST_ROWS_IN_A_WRITE
    });
    fitting.count().max(1)
}

/// Moves the dates of each member whose moves are still as they were shown. Returns how many dates
/// it moves.
fn move_as_shown(plan: &mut Plan, caller: &Caller, shown: &[ShownMoves]) -> Result<usize> {
    plan.lock_named(LOCK);
    let mut moved = 0;
    for shown in shown {
        let Some(member) = plan.records.by_ref(&shown.member) else { continue };
        let moves = Restack::of(plan, member.id)?.moves;
        if ShownMoves::of(&member, &moves) == *shown {
            plan_moves(plan, caller, member.id, &moves)?;
            moved += moves.len();
        }
    }
    Ok(moved)
}

fn plan_moves(
    plan: &mut Plan,
    caller: &Caller,
    member: PersonId,
    moves: &[Misdated],
) -> Result<()> {
    date_source::remember_for(&plan.reader, &mut plan.follow_ups, member)?;
    for Misdated { donation, right_date } in moves {
        let detail = view::from_to(view::day_or_none(donation.effective()), show_day(*right_date));
        let mut notes = Notes::of(plan, donation)?;
        notes.add(plan, caller, Act::Restack, &detail);
        let notes = notes.finish(&mut plan.follow_ups, &donation.to_ref());
        let fields = Fields::default().set_if_present(donation::NOTES, notes);
        let fields =
            date_source::by_rule(&mut plan.follow_ups, &donation.to_ref(), fields, *right_date);
        plan.change.update(donation.id, fields);
        plan.follow_ups.enqueue(&UpdateNotice(donation.to_ref()));
    }
    Ok(())
}

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (since, member) = argument.split_once(':').unwrap_or_default();
    let since = since.parse().ok().and_then(DateTime::from_timestamp_secs);
    let since = since.ok_or_else(|| Error::mistake(OUTDATED_BUTTON))?;
    call.say(correct(call, &RowRef::new(member), since).await?).await
}

/// Gives a member's donations from `since` onward their right dates, and says what changed.
pub async fn correct(call: &Call, member: &RowRef<Person>, since: DateTime<Utc>) -> Result<String> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(LOCK);
        let member = plan.records.require_row(member)?;
        let moves = Restack::since(plan, member.id, since)?.moves;
        plan_moves(plan, call.caller(), member.id, &moves)?;
        Ok((
            people::name(&member),
            consequences::describe_moves(plan, &moves, consequences::MOST_NAMED),
        ))
    };
    let (name, corrections) = call.write(decide).await?;
    if corrections.is_empty() {
        return Ok(format!("The dates of {name} are already right."));
    }
    let dues = |reader: &Reader| {
        Ok(reader.records.by_ref(member).map(|member| people::dues_lines(&member)))
    };
    let dues = call.read_back(dues).await?.unwrap_or_default();
    Ok(format!("✅ Corrected for {name}:{corrections}\n{dues}"))
}
