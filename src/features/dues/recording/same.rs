//! The answers to "Is this the donation that you typed in?"

use super::identify::{ChargeAsTyped, kind_of};
use super::question::Question;
use super::refunds::{AnnounceRefund, TAKEN_FROM_THE_LEDGER};
use super::{charge, identify, question};
use crate::discord::Control;
use crate::domain::money::{CASH, CHEQUE, DonationKind};
use crate::domain::order_note::OrderNote;
use crate::features::dues::buttons;
use crate::features::dues::rules::effective::Payment;
use crate::features::dues::rules::notes::Notes;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{date_source, parts};
use crate::features::dues::shared::LOCK;
use crate::features::dues::views::notice::PostNotice;
use crate::features::dues::views::view;
use crate::features::prelude::*;
use crate::opencollective::Charge;

pub const SAME: Button =
    buttons::SAME.answered_by(|call, key| Box::pin(press(call, key, Answer::Same)));
pub const DIFFERENT: Button =
    buttons::DIFFERENT.answered_by(|call, key| Box::pin(press(call, key, Answer::Different)));
pub const SAME_FOR_EXACT: Button =
    buttons::SAME_FOR_EXACT.answered_by(|call, _| Box::pin(answer_exact(call)));

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Same,
    Different,
}

async fn press(call: &Call, key: &str, given: Answer) -> Result<()> {
    call.say(answer(call, &key.into(), given).await?).await
}

/// Returns the sentence for the caller, which also takes the question's place in the channel.
pub async fn answer(call: &Call, key: &String, given: Answer) -> Result<String> {
    call.write(|plan| {
        plan.lock_named(LOCK);
        let Some(question) = plan.marks.get(question::WAITING, key)? else {
            refuse!("Someone has already answered this.");
        };
        plan_answer(plan, call.caller(), &question, given)
    })
    .await
}

/// Returns the questions whose typed row has exactly the charge's donor, amount and day.
pub fn exact(reader: &Reader) -> Result<Vec<Question>> {
    let mut exact = Vec::new();
    for question in question::all(reader)? {
        if reader.if_readable(|| is_exact(reader, &question)).transpose()? == Some(true) {
            exact.push(question);
        }
    }
    Ok(exact)
}

fn is_exact(reader: &Reader, Question { charge, typed, .. }: &Question) -> Result<bool> {
    let Some(row) = reader.records.by_ref(typed) else { return Ok(false) };
    let member = identify::member(reader, charge)?.map(|found| found.member);
    let is_anothers = row.person().zip(member).is_some_and(|(typed, found)| typed != found);
    Ok(ChargeAsTyped::to(reader, charge)?.distance(reader, &row) == Some(TimeDelta::zero())
        && identify::was_typed(&row, charge)
        && !(is_anothers || row.refunded() || row.is_waiver()))
}

pub fn exact_label(questions: usize) -> String {
    format!("Same for {questions} exact {}", if questions == 1 { "match" } else { "matches" })
}

pub fn exact_button(questions: usize) -> Control {
    buttons::SAME_FOR_EXACT.control(&exact_label(questions), Style::Primary, "")
}

/// Answers **Same** to every exact match. Each match is checked again as it is written, since its
/// row may have changed.
pub async fn answer_exact(call: &Call) -> Result<()> {
    let mut lines = Vec::new();
    for Question { key, .. } in call.read(exact).await? {
        let decide = |plan: &mut Plan| {
            plan.lock_named(LOCK);
            match plan.marks.get(question::WAITING, &key)? {
                Some(question) if is_exact(plan, &question)? => {
                    plan_answer(plan, call.caller(), &question, Answer::Same).map(Some)
                }
                _ => Ok(None),
            }
        };
        lines.extend(call.write(decide).await?);
    }
    if lines.is_empty() {
        lines.push("No exact match is waiting.".into());
    }
    if let left @ 1.. = question::all(call)?.len() {
        lines.push(format!("Still to answer, in `/donation list`: {left}"));
    }
    call.say(lines.join("\n")).await
}

fn plan_answer(
    plan: &mut Plan,
    caller: &Caller,
    question: &Question,
    given: Answer,
) -> Result<String> {
    let charge = &question.charge;
    let outcome = match identify::row_of(plan, charge) {
        Some(row) => format!("already recorded as donation #{}", row.id),
        None if given == Answer::Different => {
            let row = charge::add_row(plan, charge)?;
            plan.follow_ups.enqueue(&PostNotice(row));
            "a different donation, so I have recorded it too".into()
        }
        None => {
            let typed = typed_row(plan, question)?;
            let remark = merge(plan, caller, &typed, charge)?;
            format!("the same donation as donation #{}{remark}", typed.id)
        }
    };
    let sentence = format!("✅ {}: {outcome}.", question.summary(plan));
    question.close(&mut plan.follow_ups, &sentence);
    Ok(sentence)
}

fn typed_row(reader: &Reader, question: &Question) -> Result<Arc<Donation>> {
    match reader.records.by_ref(&question.typed) {
        Some(typed) if identify::was_typed(&typed, &question.charge) => Ok(typed),
        _ => refuse!(
            "The typed donation has been deleted, or has been matched to another payment. Press **Different payments** to record this one."
        ),
    }
}

/// Gives the typed row the charge's ids, and fills its blanks. An id that was typed moves to its
/// notes. Returns the rest of a sentence about anything else that changes.
fn merge(plan: &mut Plan, caller: &Caller, typed: &Donation, charge: &Charge) -> Result<String> {
    let mut remark = String::new();
    let mut notes = Notes::of(plan, typed)?;
    if let Some(id) = typed.ledger_id() {
        notes.text = format!("{}\nTyped in as transaction {id}.", notes.text).trim_start().into();
    }
    let mut fields = donation::TRANSACTION.to(charge.transaction.map(|id| id.to_string()));
    if let Some(order) = identify::order_of(charge) {
        let charged = charge.transaction.is_none().then_some(charge.at);
        fields = plan.records.set_order(fields, &mut notes.text, &OrderNote { charged, ..order });
    }
    let amount = charge.amount.in_currency(&charge.currency);
    notes.add(plan, caller, Act::Same, &format!("{amount} on {}", plan.day_of(charge.at)));
    let counts_again = typed.refunded() && !charge.refunded;
    if counts_again {
        notes.add(plan, caller, Act::UndoRefund, "");
        plan.follow_ups.set(TAKEN_FROM_THE_LEDGER, &typed.to_ref(), &false);
        plan.follow_ups.enqueue(&AnnounceRefund(typed.to_ref()));
    }
    if typed.refunded() != charge.refunded {
        fields = fields.set(donation::REFUNDED, charge.refunded);
        parts::follow_refund(plan, typed, charge.refunded);
        remark += if charge.refunded { ", which is refunded" } else { ", which now counts again" };
    }
    if charge.refunded {
        plan.follow_ups.set(TAKEN_FROM_THE_LEDGER, &typed.to_ref(), &true);
    }
    let was = match DonationKind::named(typed.kind()) {
        DonationKind::Waiver => Some("a waiver"),
        DonationKind::CashApp => Some("a Cash App payment"),
        kind if kind.name() == CASH => Some("a cash payment"),
        kind if kind.name() == CHEQUE => Some("a cheque"),
        _ => None,
    };
    if was.is_some() || typed.kind().is_empty() {
        fields = fields.set_if_present(donation::KIND, kind_of(charge).name());
        for part in parts::of(plan, typed) {
            plan.change.update(part.id, donation::KIND.to(kind_of(charge).name()));
        }
    }
    if let Some(was) = was {
        let detail = view::from_to(typed.kind(), kind_of(charge).name());
        notes.add(plan, caller, Act::Kind, &detail);
        remark += &format!(
            ". That donation was typed in as {was}, and is now marked as paid through Open Collective. If there was {was} as well, add it with `/donation add`"
        );
    }

    let found = identify::member(plan, charge)?.map(|found| found.member);
    let member = typed.person().or(found);
    if let Some(member) =
        member.filter(|_| !plan.records.holds_typed_text(typed.id, donation::PERSON))
    {
        fields = fields.set(donation::PERSON, member);
        if let Some(day) =
            plan.if_readable(|| first_day(plan, typed, member)).transpose()?.flatten()
        {
            fields = date_source::by_rule(&mut plan.follow_ups, &typed.to_ref(), fields, day);
        }
    }
    let notes = notes.finish(&mut plan.follow_ups, &typed.to_ref());
    plan.change.update(typed.id, fields.set(donation::NOTES, notes));
    Ok(remark)
}

/// Returns the row's new effective date, or `None` if it keeps the date that it has.
fn first_day(reader: &Reader, typed: &Donation, member: PersonId) -> Result<Option<NaiveDate>> {
    let has_not_counted = typed.person().is_none() || typed.refunded();
    let needs_one = typed.effective().is_none()
        || (has_not_counted && !date_source::is_set_by_a_person(reader, typed)?);
    Ok(needs_one.then(|| Payment::of_row(reader, typed).first_day(reader, member)))
}
