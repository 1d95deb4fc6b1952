//! `/member me`.

use crate::domain::masking::{emails_in, is_email, mask, mask_email};
use crate::features::prelude::*;
use crate::people::ClassAlerts;

const HANDLE_LENGTHS: std::ops::RangeInclusive<usize> = 2..=32;

#[derive(poise::ChoiceParameter)]
enum Field {
    #[name = "preferred email"]
    Email,
    #[name = "handle"]
    Handle,
    #[name = "class alerts"]
    ClassAlerts,
}

/// Show your own record
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn info(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(call.view(|| own_record(&call)).await?).await
}

fn own_record(call: &Call) -> Result<String> {
    let person = people::vetted_caller(call)?;
    // A chapter's own document may give the bot the raw cells and no masked ones.
    let addresses = [person.newsletter_email(), person.preferred_email(), person.initial_email()]
        .map(mask_email);
    let first = |texts: &[&str]| {
        texts
            .iter()
            .find(|text| !text.is_empty())
            .map_or("none that I can see".into(), |text| excerpt(text, 100))
    };
    let lines = [
        format!("**Your record**\nHandle: {}", people::name(&person)),
        format!(
            "Email: {}",
            first(&[person.masked_email(), &addresses[0], &addresses[1], &addresses[2]])
        ),
        format!(
            "National #: {}",
            first(&[person.masked_national_number(), &mask(person.national_number())])
        ),
        format!(
            "Regions: {}",
            list_or(person.regions().iter().map(|region| escape(region)), "none")
        ),
        match person.dues_current() {
            Some(false) if people::doubt_about_dues(call, &person).is_some() => {
                "Dues: unknown. Please ask the treasurer to look at your donations.".into()
            }
            _ => people::dues_lines(&person),
        },
        people::grass_line(&person),
        format!("Class alerts: {}", ClassAlerts::of(call, &person).describe(&person)),
        "Change your email, handle or class alerts with `/member me edit`.".into(),
    ];
    Ok(lines.join("\n"))
}

/// Change your preferred email, your handle or your class alerts
///
/// For class alerts, give event types such as `P1, P2`, or `all`, or `off`. Add regions if you want others than your own.
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn edit(
    context: Context<'_>,
    #[description = "What to change"] field: Field,
    #[description = "The new value; for class alerts, types such as P1, P2, or all, or off"]
    #[max_length = 254]
    value: String,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let value = Vec::from_iter(value.split_whitespace()).join(" ");
    let decide = |plan: &mut Plan| {
        let person = people::vetted_caller(&call)?;
        let (fields, done) = match field {
            Field::Email if !is_email(&value) => {
                refuse!(
                    "That is not an email address. Give just the address, with nothing around it."
                )
            }
            Field::Email => (
                person::PREFERRED_EMAIL.to(value.to_lowercase()),
                format!("Mail now goes to {}.", escape(&value.to_lowercase())),
            ),
            Field::Handle => {
                let handle = checked_handle(&call, &person, &value)?;
                (
                    person::COMMON_HANDLE.to(handle),
                    format!("Your handle is now {}.", escape(handle)),
                )
            }
            Field::ClassAlerts => {
                let alerts = ClassAlerts::parse(&call, &person, &value)?;
                let done = match alerts.is_on() {
                    true => format!(
                        "You get a DM when one of these is posted: {}.",
                        alerts.describe(&person)
                    ),
                    false => "Your class alerts are off.".into(),
                };
                (alerts.fields(), done)
            }
        };
        plan.change.update(person.id, fields);
        Ok(format!("✅ {done}"))
    };
    call.say(call.write(decide).await?).await
}

fn checked_handle<'a>(bot: &Bot, person: &Person, typed: &'a str) -> Result<&'a str> {
    let handle = typed.trim_start_matches('@').trim();
    let is_readable = handle.contains(char::is_alphanumeric) && !handle.contains(char::is_control);
    if !HANDLE_LENGTHS.contains(&handle.chars().count())
        || !is_readable
        || !emails_in(handle).is_empty()
    {
        refuse!(
            "A handle is 2 to 32 characters, with a letter or a digit, and is not an email address."
        );
    }
    // Donations and referrals are matched by name.
    if bot.records.people_named(handle).iter().any(|other| other.id != person.id) {
        refuse!("That handle is not available. Please choose another.");
    }
    Ok(handle)
}
