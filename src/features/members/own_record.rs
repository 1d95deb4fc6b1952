//! `/member me`.

use super::{history, reminders};
use crate::features::prelude::*;
use crate::people::{ClassAlerts, fields};

/// A member's record lists only this many payments. `/member me export` has every payment.
const MOST_PAYMENTS: usize = 5;

#[derive(Clone, Copy, PartialEq, poise::ChoiceParameter)]
pub enum Field {
    #[name = "preferred email"]
    Email,
    #[name = "handle"]
    Handle,
    #[name = "class alerts"]
    ClassAlerts,
    #[name = "region"]
    Region,
    #[name = "onboarding capacity"]
    Capacity,
    #[name = "reminders"]
    Reminders,
}

/// Show your own record: your status, dues, payments, classes and buddy
///
/// It works for anyone on the roster, also after they have fallen behind with their dues or left.
#[poise::command(slash_command, custom_data = "Tier::Anyone")]
pub async fn info(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(call.view(|reader| own_record(reader, &call)).await?).await
}

fn own_record(reader: &Reader, call: &Call) -> Result<String> {
    let person = people::own_record(reader, call)?;
    let or_none = |text: String| {
        if text.is_empty() { "not available".into() } else { excerpt(&text, 100) }
    };
    let capacity = person.capacity();
    let lines = [
        format!("**Your record**\nHandle: {}", people::name(&person)),
        format!("Status: {}", people::status_name(&person)),
        format!("Email: {}", or_none(person.shown_address())),
        format!("National number: {}", or_none(person.shown_number())),
        format!(
            "Regions: {}",
            list_or(person.regions().iter().map(|region| escape(region)), "none")
        ),
        dues(reader, &person),
        reader.how_to_pay(),
        payments(reader, &person),
        format!("Classes: {}", history::classes_taken(reader, &person)),
        people::grass_line(&person),
        format!("Class alerts: {}", ClassAlerts::of(&person).describe(&person)),
        format!("Reminders: {}", list_or(reminders::wanted_by(&person).iter().map(|it| it.name().into()), "off")),
        format!("Onboarding capacity: {}", capacity.unwrap_or(0)),
        format!("Buddy: {}", person.buddy().filter(|_| person.is_vetted()).map_or("none".into(), |it| people::name_by_id(reader, it))),
        match person.is_vetted() {
            true => "`/member me edit` changes your email, handle, region, class alerts, reminders or capacity. `/member me export` gives you a file of your data.",
            false => "`/member me export` gives you a file of your data.",
        }
        .into(),
    ];
    Ok(lines.join("\n"))
}

pub fn dues(reader: &Reader, person: &Person) -> String {
    match person.dues_current() {
        Some(false) if people::doubt_about_dues(reader, person).is_some() => {
            "Dues: unknown. Please ask the treasurer to look at your donations.".into()
        }
        _ => people::dues_lines(person),
    }
}

pub fn payments(reader: &Reader, person: &Person) -> String {
    let mut donations = reader.records.find::<Donation>(donation::PERSON, person.id);
    donations.sort_by_key(|row| std::cmp::Reverse((row.paid(), row.id)));
    let line = |row: &Arc<Donation>| {
        let day = row.paid().map_or("Undated".into(), |paid| show_day(reader.day_of(paid)));
        let amount =
            row.amount().map_or("an unknown amount".into(), |it| it.in_currency(&row.currency()));
        let what = match row.is_waiver() {
            _ if row.is_carried_over() => {
                "dues carried over from the chapter's earlier records".into()
            }
            true => "a waiver".into(),
            false => amount,
        };
        format!("\n• {day}: {what}{}", if row.refunded() { ", refunded" } else { "" })
    };
    let mut text =
        format!("Payments:{}", String::from_iter(donations.iter().take(MOST_PAYMENTS).map(line)));
    match donations.len() {
        0 => text += " none",
        all if all > MOST_PAYMENTS => {
            text += &format!("\n• And {} before those.", all - MOST_PAYMENTS)
        }
        _ => {}
    }
    text
}

/// Change your email, handle, region, class alerts, reminders or onboarding capacity
///
/// For class alerts, give event types such as `P1, P2`, or `all`, or `off`. Add regions if you want others than your own. For reminders, give `all`, `off`, or those that you want: `events`, `vetting`, `dues`. Your onboarding capacity is how many newcomers you will be a buddy to at once.
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn edit(
    context: Context<'_>,
    #[description = "What to change"] field: Field,
    #[description = "The new value. Class alerts take P1, P2, all or off. Reminders take events, dues, all or off"]
    #[max_length = 254]
    value: String,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let done = call.write(|plan| plan_edit(plan, &call, field, &value)).await?;
    call.say(format!("✅ {done}")).await
}

/// Plans the edit of one field, and returns the sentence to tell the member.
pub fn plan_edit(plan: &mut Plan, call: &Call, field: Field, value: &str) -> Result<String> {
    let person = people::vetted_caller(plan, call)?;
    let (cells, done) = match field {
        Field::Email => {
            let address = fields::email(value)?;
            people::addresses::remember(plan, &person);
            (
                person::PREFERRED_EMAIL.to(&address),
                format!("Mail now goes to {}.", escape(&address)),
            )
        }
        Field::Handle => {
            let handle = fields::handle(plan, &person, value)?;
            (person::COMMON_HANDLE.to(&handle), format!("Your handle is now {}.", escape(&handle)))
        }
        Field::ClassAlerts => {
            let alerts = ClassAlerts::parse(plan, &person, value)?;
            let done = match alerts.is_on() {
                true => format!(
                    "You get a message when one of these is posted: {}.",
                    alerts.describe(&person)
                ),
                false => "Your class alerts are off.".into(),
            };
            (alerts.fields(), done)
        }
        Field::Reminders => {
            return reminders::plan_wanted(plan, &person, &reminders::parse(&person, value)?);
        }
        Field::Capacity => {
            let capacity = fields::capacity(value)?;
            let done = match capacity {
                0 => "You will not be proposed as a buddy.".into(),
                _ => format!(
                    "You can be the buddy of {} at once.",
                    count(capacity as usize, "newcomer")
                ),
            };
            (person::CAPACITY.to(capacity), done)
        }
        Field::Region => {
            let regions = fields::regions(plan, value)?;
            people::regions::set(plan, &person, &regions)?;
            let has_roles = !plan.settings.region_roles.is_empty() && person.account().is_some();
            let roles = if has_roles {
                " Your Discord roles follow when a secretary next updates them."
            } else {
                ""
            };
            return Ok(format!(
                "Your region is now: {}.{roles}",
                escape(&list_or(regions, "none"))
            ));
        }
    };
    plan.change.update(person.id, cells);
    Ok(done)
}
