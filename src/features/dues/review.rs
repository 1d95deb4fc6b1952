//! `/donation list` and `info`.

use super::buttons;
use super::recording::question::{DIFFERENT_LABEL, Question, SAME_LABEL};
use super::recording::same::Answer;
use super::recording::{other_money, question, same};
use super::rules::{coverage, date_source, find};
use super::views::{consequences, view};
use crate::features::prelude::*;

/// The list shows at most this many donations, which is about five pages.
const MOST_RECENT: usize = 200;
/// `/donation info` shows at most this many lines of a donation's notes.
const MOST_CHANGES: usize = 5;

pub fn register(registry: &mut Registry) {
    registry.commands("donation", [list(), info()]);
}

/// List everyone's donations or one person's, newest first, and any that wait for an answer
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(
    context: Context<'_>,
    #[description = "Only the donations that are not linked to a member"] unmatched: Option<bool>,
    #[description = "Only the donations of this member"] member: Option<User>,
    #[description = "Or only the donations of anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let only_unmatched = unmatched == Some(true);
    if member.is_some() || person.is_some() {
        if only_unmatched {
            refuse!("An unmatched donation has no member. Leave out `unmatched`, or the member.");
        }
        return call
            .list(|reader| {
                Ok(of_one_person(reader, &*people::from_options(reader, &member, &person)?))
            })
            .await;
    }
    let title = if only_unmatched { "💰 Unmatched donations" } else { "💰 Recent donations" };
    let look = |reader: &Reader| {
        let (mut donations, most) = match only_unmatched {
            true => (reader.records.find::<Donation>(donation::PERSON, PersonId(0)), usize::MAX),
            false => (reader.records.select(|_: &Donation| true), MOST_RECENT),
        };
        donations.sort_by_cached_key(|donation| std::cmp::Reverse((donation.paid(), donation.id)));
        let questions = question::all(reader)?;
        let mut lines = lines(reader, &questions, &donations, most);
        let others = other_money::uncounted(reader)?.len();
        if others > 0 {
            let line = format!("🏦 Added funds and money for projects that pay no dues: {others}");
            lines.insert(0, line);
        }
        if lines.is_empty() {
            return Ok((Screen::saying("💰 There are no donations to show."), ()));
        }
        let exact = same::exact(reader)?.len();
        let one_by_one = format!("Answer {}", count(questions.len(), "question"));
        let list = List::new(title, lines.join("\n"))
            .offering(exact > 1, "exact", same::exact_label(exact))
            .offering(!questions.is_empty(), "each", one_by_one)
            .offering(others > 0, "other", "Other money…");
        Ok((list.into(), ()))
    };
    let Some((action, ())) = call.dialog.browse(|| call.view(look)).await? else { return Ok(()) };
    match action.as_str() {
        "exact" => same::answer_exact(&call).await,
        "each" => ask_each(&call, &question::all(&call)?).await,
        _ => other_money::review(&call).await,
    }
}

fn of_one_person(reader: &Reader, person: &Person) -> Screen {
    let mut donations = reader.records.find::<Donation>(donation::PERSON, person.id);
    if donations.is_empty() {
        return Screen::saying(format!(
            "{} has no donation or waiver on record. One may be waiting in `/donation list unmatched:True`, and `/donation add` records a new one.",
            people::name(person)
        ));
    }
    donations.sort_by_cached_key(|donation| std::cmp::Reverse((donation.paid(), donation.id)));
    let entry = |row: &Arc<Donation>| {
        let covers = match (row.effective(), coverage::expiry_of(row)) {
            _ if row.refunded() => "↩️ refunded".into(),
            (Some(from), Some(until)) => {
                format!("covers {} to {}", show_day(from), show_day(until))
            }
            _ => "⚠️ no effective date, so it pays no dues".into(),
        };
        let (day, amount, kind) =
            (view::day_paid(reader, row), view::amount(row), view::how_paid(row));
        format!(
            "`#{}` {day} · {amount} · {kind} · {covers}{}{}",
            row.id,
            view::split_line(reader, row),
            view::note_line(row)
        )
    };
    let text = format!(
        "{}\n{}",
        people::dues_lines(person),
        Vec::from_iter(donations.iter().map(entry)).join("\n")
    );
    List::new(format!("💰 Donations of {}", people::menu_label(person)), text).into()
}

fn lines(
    reader: &Reader,
    questions: &[Question],
    donations: &[Arc<Donation>],
    most: usize,
) -> Vec<String> {
    let mut lines = Vec::new();
    for question in questions {
        lines.push(format!("❓ {}: perhaps typed in already", question.summary(reader)));
    }
    if donations.iter().any(|donation| donation.person().is_none()) {
        lines.push("To give an unmatched donation to a member, run `/donation link`.".into());
    }
    if donations.iter().any(|donation| donation.is_undated()) {
        lines.push(
            "A donation with no effective date pays no dues. Run `/treasurer restack` to give each a date."
                .into(),
        );
    }
    lines.extend(donations.iter().take(most).map(|donation| line(reader, donation)));
    if donations.len() > most {
        lines.push(format!("… and {} older, which are in Grist.", donations.len() - most));
    }
    lines
}

fn line(reader: &Reader, donation: &Donation) -> String {
    let member = match find::member_of(reader, donation) {
        Some(member) if donation.is_undated() => {
            format!("⚠️ {}, but no effective date", people::name(&member))
        }
        Some(member) => format!("✅ {}", people::name(&member)),
        None => "⚠️ unmatched".into(),
    };
    let refunded = if donation.refunded() { " · ↩️ refunded" } else { "" };
    let part = donation.split_from().map_or(String::new(), |whole| format!(" · part of #{whole}"));
    format!(
        "`#{}` {} · {} · {} · {} · {member}{part}{refunded}",
        donation.id,
        view::day_paid(reader, donation),
        view::donor(donation),
        view::amount(donation),
        view::how_paid(donation)
    )
}

async fn ask_each(call: &Call, questions: &[Question]) -> Result<()> {
    let mut last = String::new();
    for question in questions {
        let text = call.view(|reader| Ok(question.text(reader))).await?;
        let message = Message::from(format!("{last}\n{text}").trim_start())
            .button("same", SAME_LABEL, Style::Primary)
            .button("different", DIFFERENT_LABEL, Style::Plain)
            .button("skip", "Skip", Style::Plain);
        last = match call.dialog.ask(message).await?.control.as_str() {
            "same" => same::answer(call, &question.key, Answer::Same).await?,
            "different" => same::answer(call, &question.key, Answer::Different).await?,
            _ => "Skipped; it stays in `/donation list`.".into(),
        };
    }
    call.say(format!("{last}\nThat was the last question.")).await
}

/// Show one donation, and its member's dues
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.dialog.show(&call.view(|reader| details(reader, id)).await?).await
}

fn details(reader: &Reader, id: u32) -> Result<Message> {
    let donation = find::by_number(reader, id)?;
    let member = find::member_of(reader, &donation);
    let whose =
        if date_source::is_set_by_a_person(reader, &donation)? { " (set by a person)" } else { "" };
    let mut lines = vec![
        format!("💰 **Donation #{id}**\nName submitted: {}", view::donor(&donation)),
        format!("Amount: {}\nType: {}", view::amount(&donation), view::how_paid(&donation)),
        format!("Transaction date: {}", view::day_paid(reader, &donation)),
        format!(
            "Effective date: {}{whose}",
            donation.effective().map_or("not set".into(), show_day)
        ),
        format!("Refunded: {}", if donation.refunded() { "yes" } else { "no" }),
        format!("Linked member: {}", view::member_match(reader, &donation)),
        match &member {
            Some(member) => people::dues_lines(member),
            None => format!("Link it with `/donation link id:{id}`."),
        },
    ];
    lines.extend(donation.order().map(|order| {
        format!(
            "Open Collective order: {} ({})",
            order.order,
            order.frequency.name().unwrap_or("once")
        )
    }));
    if let receipts @ 1.. = donation.receipts().len() {
        lines.push(format!("🧾 {} in Grist", count(receipts, "receipt")));
    }
    let changes = Vec::from_iter(donation.notes().lines().filter(|line| line.starts_with('[')));
    let latest = &changes[changes.len().saturating_sub(MOST_CHANGES)..];
    if changes.len() > latest.len() {
        lines.push(format!(
            "Grist has {} too.",
            count(changes.len() - latest.len(), "earlier note")
        ));
    }
    lines.extend(latest.iter().map(|line| excerpt(line, 350)));

    let mut message = Message::from(lines.join("\n") + &view::split_line(reader, &donation));
    consequences::offer_later_splits(reader, &mut message, &donation)?;
    if donation.is_undated() {
        message.content += "\n⚠️ Without an effective date it pays no dues.";
        message.controls.push(buttons::set_date(&donation));
    } else if let Some(member) = member.filter(|member| member.dues_current() == Some(true)) {
        consequences::offer_restore(&mut message, &member);
    }
    Ok(message)
}
