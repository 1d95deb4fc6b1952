//! What is waiting for the treasurer.

use super::buttons;
use super::recording::question::{self, Question};
use super::views::view;
use crate::bot::Task;
use crate::domain::dues::DAYS_COVERED;
use crate::features::prelude::*;

/// An unmatched donation is a task for this long, after which it would pay no dues.
/// `/donation list` still shows it.
const WORTH_MATCHING: TimeDelta = TimeDelta::days(DAYS_COVERED as i64);

pub fn find_all(reader: &Reader) -> Result<Vec<Task>> {
    let mut unmatched = reader.records.find::<Donation>(donation::PERSON, PersonId(0));
    unmatched.retain(|row| {
        !row.refunded() && row.paid().is_none_or(|paid| paid > reader.now() - WORTH_MATCHING)
    });
    let to_match = |row: &Arc<Donation>| Task {
        since: row.paid(),
        text: format!(
            "💰 Donation #{} of {} from {} pays nobody's dues yet.",
            row.id,
            view::amount(row),
            view::donor(row)
        ),
        buttons: vec![buttons::CHOOSE_MEMBER.control(
            "Choose the member",
            Style::Primary,
            row.to_ref(),
        )],
    };
    let to_answer = |question: &Question| Task {
        since: Some(question.charge.at),
        text: question.text(reader),
        buttons: question.buttons().into(),
    };
    let questions = question::all(reader)?;
    Ok(unmatched.iter().map(to_match).chain(questions.iter().map(to_answer)).collect())
}
