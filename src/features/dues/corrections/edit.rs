//! `/donation edit`.

use serenity::all::Attachment;

use super::correction::Correction;
use crate::domain::dates::{Leaning, parse_date};
use crate::domain::matching::fold;
use crate::domain::money::{CASH, CHEQUE, Cents, DonationKind};
use crate::features::dues::ledger::differences;
use crate::features::dues::recording::add::{amount_paid, moment_paid};
use crate::features::dues::recording::receipt::Receipt;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{date_source, find, notes, parts, usual_amount};
use crate::features::dues::views::view;
use crate::features::prelude::*;

/// Correct a donation's amount, dates, type or length, or add a note or a receipt
///
/// An effective date that you give stays as it is until you give `auto`. The ledger never overwrites a correction.
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn edit(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
    #[description = "Such as 25 or $25.00"]
    #[max_length = 20]
    amount: Option<String>,
    #[description = "When it was paid"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The day from which it pays dues, or auto to have the bot work that out"]
    #[max_length = 60]
    effective: Option<String>,
    #[description = "How it was paid"]
    #[rename = "type"]
    #[autocomplete = "suggest_kinds"]
    kind: Option<String>,
    #[description = "How many days it covers"]
    #[max = 3660]
    days: Option<u32>,
    #[description = "A picture or a PDF, up to 10 MB"] receipt: Option<Attachment>,
    #[description = "Anything to remember; it is added to the earlier notes"]
    #[max_length = 300]
    note: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let note = notes::remark(&call, call.caller(), note.as_deref());
    let asked = RequestedChanges { amount, date, effective, kind, days };
    if asked == RequestedChanges::default() && receipt.is_none() && note.is_none() {
        refuse!(
            "Give what to change: `amount`, `date`, `effective`, `type`, `days`, `note` or `receipt`."
        );
    }
    let receipt = Receipt::check_if_given(&call, receipt).await?;
    let new_amount = asked.amount.as_deref().and_then(Cents::parse).filter(|it| *it > Cents(0));
    let doubt = new_amount.and_then(|amount| usual_amount::warning_about(&call, amount));
    let decide = |plan: &mut Plan| {
        let donation = find::by_number(plan, id)?;
        if (asked.date.is_some() || asked.kind.is_some())
            && parts::rows_of_payment(plan, &donation).len() > 1
        {
            refuse!(
                "Donation #{id} is one part of a split payment, and all its parts have one date and one type. Run `/donation split id:{id} undo:True`, correct the donation, and split it again."
            );
        }
        let mut edit = Edit {
            reader: plan.reader.clone(),
            caller: call.caller(),
            row: &donation,
            correction: Correction::of(plan, &donation)?,
            lines: String::new(),
        };
        edit.apply(plan, &asked)?;
        let Edit { mut correction, lines, .. } = edit;
        if let Some(note) = &note {
            plan.records.require(&[donation::NOTES])?;
            correction.add_line(note);
        }
        let brief = view::brief(plan, &donation);
        let donor = view::donor(&donation);
        if !lines.is_empty() {
            plan.ask(format!(
                "Change donation {brief} from {donor}?{lines}{}",
                correction.dues_lines(plan)?
            ));
            doubt.iter().for_each(|doubt| plan.warn(doubt));
            new_amount.into_iter().for_each(|amount| warn_of_a_new_total(plan, &donation, amount));
            differences::reread_the_year_soon(&mut plan.follow_ups, &donation);
        } else if receipt.is_some() {
            plan.ask(format!("Add this receipt to donation {brief} from {donor}?"));
        } else if note.is_none() {
            refuse!("Donation #{id} already has those details, so nothing was changed.");
        }
        receipt.iter().for_each(|receipt| receipt.plan(plan, &donation.to_ref()));
        Ok((correction.plan(plan), donation.to_ref(), lines.is_empty() && note.is_none()))
    };
    let (corrected, row, is_only_a_receipt) =
        call.write_if_agreed("Change the donation", decide).await?;
    let about_receipt = match &receipt {
        Some(receipt) => receipt.report(&call, &format!("Donation #{id} is saved."), &row).await,
        None => String::new(),
    };
    let headline = |row: &Donation| match is_only_a_receipt {
        true => format!("Donation {}{about_receipt}", view::brief(&call, row)),
        false => {
            let note = if note.is_some() { view::note_line(row) } else { String::new() };
            format!("✅ Donation {} is changed.{note}{about_receipt}", view::brief(&call, row))
        }
    };
    corrected.reply(&call, headline).await
}

fn warn_of_a_new_total(plan: &mut Plan, row: &Arc<Donation>, amount: Cents) {
    let payment_rows = parts::rows_of_payment(plan, row);
    let before = parts::total(&payment_rows);
    let after = Cents(before.0 - row.amount().map_or(0, |it| it.0) + amount.0);
    if payment_rows.len() > 1 && after != before {
        let [before, after] = [before, after].map(|total| total.in_currency(&row.currency()));
        plan.warn(format!(
            "This is one part of a split payment, whose total would change from {before} to {after}. To change only the shares, cancel and run `/donation split` again."
        ));
    }
}

async fn suggest_kinds(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(kinds(reader), typed))
}

/// Returns the types of donation. Cash and cheque are always included, because a document lacks
/// them until `grist init` has added them.
fn kinds(reader: &Reader) -> Vec<String> {
    let mut kinds = reader.records.choices(donation::KIND);
    for kind in [CASH, CHEQUE] {
        if !kinds.iter().any(|other| fold(other) == kind) {
            kinds.push(kind.into());
        }
    }
    kinds
}

/// The options, as they were typed.
#[derive(Default, PartialEq)]
struct RequestedChanges {
    amount: Option<String>,
    date: Option<String>,
    effective: Option<String>,
    kind: Option<String>,
    days: Option<u32>,
}

struct Edit<'a> {
    reader: Reader,
    caller: &'a Caller,
    row: &'a Donation,
    correction: Correction,
    /// A line for each change, beginning with a line break.
    lines: String,
}

impl Edit<'_> {
    fn apply(&mut self, plan: &mut Plan, asked: &RequestedChanges) -> Result<()> {
        let kind = asked.kind.as_deref().map(|typed| self.change_kind(typed)).transpose()?;
        let is_waiver = kind.map_or(self.row.is_waiver(), |kind| kind == DonationKind::Waiver);
        match &asked.amount {
            Some(typed) => self.change_amount(amount_paid(typed, is_waiver)?),
            None if self.row.is_waiver() && !is_waiver && self.row.amount() <= Some(Cents(0)) => {
                refuse!("Only a waiver can be 0, so give its `amount` too.")
            }
            None => {}
        }
        let is_moved = asked.date.as_deref().map(|typed| self.change_date(typed)).transpose()?;
        if let Some(days) = asked.days {
            self.change_days(days);
        }
        match asked.effective.as_deref() {
            Some(typed) if fold(typed) == "auto" => self.date_by_rule(plan),
            Some(typed) => self.date_by_hand(plan, typed),
            None if is_moved == Some(true) => self.redate_after_payment_moved(plan),
            None => Ok(()),
        }
    }

    fn changed(&mut self, act: Act, name: &str, before: String, after: String) {
        self.lines += &format!("\n{name}: {} → {}", escape(&before), escape(&after));
        self.correction.note(&self.reader, self.caller, act, &view::from_to(before, after));
    }

    fn change_kind(&mut self, typed: &str) -> Result<DonationKind> {
        let choices = kinds(&self.reader);
        let is_american = fold(typed) == "check" && !choices.iter().any(|it| fold(it) == "check");
        let typed = if is_american { CHEQUE } else { typed };
        let by_short_name =
            choices.iter().find(|choice| fold(&view::kind_name(choice)) == fold(typed));
        let chosen = choose_from(
            &choices,
            by_short_name.map_or(typed, String::as_str),
            "a type of donation",
        )?;
        if fold(&chosen) != fold(self.row.kind()) {
            self.correction.set(donation::KIND, &chosen);
            self.changed(
                Act::Kind,
                "Type",
                view::kind_name(self.row.kind()),
                view::kind_name(&chosen),
            );
        }
        Ok(DonationKind::named(&chosen))
    }

    fn change_amount(&mut self, amount: Cents) {
        if self.row.amount() != Some(amount) {
            self.correction.set(donation::AMOUNT, amount);
            let after = amount.in_currency(&self.row.currency());
            self.changed(Act::Amount, "Amount", view::amount(self.row), after);
        }
    }

    /// Returns whether the day of payment has changed.
    fn change_date(&mut self, typed: &str) -> Result<bool> {
        let paid = moment_paid(&self.reader, typed)?;
        let before = view::day_paid(&self.reader, self.row);
        let after = show_day(self.reader.day_of(paid));
        let is_moved = before != after;
        if is_moved {
            self.correction.set_paid(&self.reader, paid);
            self.changed(Act::Date, "Paid", before, after);
        }
        Ok(is_moved)
    }

    fn change_days(&mut self, days: u32) {
        if self.row.days() != Some(days.into()) {
            self.correction.days = Some(days.into());
            self.correction.set(donation::DURATION, days);
            let before = self.row.days().map_or("none".into(), |days| days.to_string());
            self.changed(Act::Days, "Days covered", before, days.to_string());
        }
    }

    /// Sets the effective date. If no year was typed, the year is chosen that comes nearest to the
    /// donation's present date.
    fn date_by_hand(&mut self, plan: &mut Plan, typed: &str) -> Result<()> {
        let today = self.reader.today();
        let near = self.row.effective().or(self.row.paid().map(|paid| self.reader.day_of(paid)));
        let distance = |day: NaiveDate| (day - near.unwrap_or(today)).abs();
        let day = match [Leaning::Behind, Leaning::Ahead]
            .map(|leaning| parse_date(typed, today, leaning))
        {
            [Ok((past, _)), Ok((coming, _))] if distance(coming) < distance(past) => coming,
            [Ok((day, _)), _] | [_, Ok((day, _))] => day,
            [Err(doubt), _] => return Err(unclear_date(doubt)),
        };
        if self.row.effective() != Some(day)
            || !date_source::is_set_by_a_person(&self.reader, self.row)?
        {
            self.correction.date_by_hand(plan, day);
            self.correction.note(&self.reader, self.caller, Act::Effective, &show_day(day));
            self.show_effective(" I will not recalculate that date.");
        }
        Ok(())
    }

    fn date_by_rule(&mut self, plan: &mut Plan) -> Result<()> {
        if self.row.person().is_none() {
            refuse!(
                "I can work out the effective date only for a donation that has a member. Run `/donation link id:{}` first.",
                self.row.id
            );
        }
        self.correction.date_by_rule(plan);
        let after = self.correction.effective();
        if after != self.row.effective() || date_source::is_set_by_a_person(&self.reader, self.row)?
        {
            let detail =
                view::from_to(view::day_or_none(self.row.effective()), view::day_or_none(after));
            self.correction.note(&self.reader, self.caller, Act::Restack, &detail);
            self.show_effective(" I worked that date out.");
        }
        Ok(())
    }

    fn redate_after_payment_moved(&mut self, plan: &mut Plan) -> Result<()> {
        self.correction.date_by_rule_unless_set(plan)?;
        let is_kept = date_source::is_set_by_a_person(&self.reader, self.row)?;
        self.show_effective(if is_kept { " Someone set that date by hand." } else { "" });
        Ok(())
    }

    fn show_effective(&mut self, remark: &str) {
        let change = view::change_of_day(self.row.effective(), self.correction.effective());
        let stop = if remark.is_empty() { "" } else { "." };
        self.lines += &format!("\nEffective: {change}{stop}{remark}");
    }
}
