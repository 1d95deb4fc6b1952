//! `/member me`.

use super::fields;
use crate::features::prelude::*;
use crate::people::ClassAlerts;
use crate::records::RegionRows;

#[derive(Clone, Copy, PartialEq, poise::ChoiceParameter)]
enum Field {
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
}

/// Show your own record
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn info(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(call.view(|| own_record(&call)).await?).await
}

fn own_record(call: &Call) -> Result<String> {
    let person = people::vetted_caller(call)?;
    let or_none = |text: String| {
        if text.is_empty() { "none that I can see".into() } else { excerpt(&text, 100) }
    };
    let capacity: Option<i64> = call.records.later_cell(person.id, person::CAPACITY);
    let lines = [
        format!("**Your record**\nHandle: {}", people::name(&person)),
        format!("Email: {}", or_none(person.shown_address())),
        format!("National #: {}", or_none(person.shown_number())),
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
        match &call.options().dues_url {
            Some(url) => format!("Pay or renew: <{url}>"),
            None => "To pay or renew, ask the treasurer.".into(),
        },
        people::grass_line(&person),
        format!("Class alerts: {}", ClassAlerts::of(call, &person).describe(&person)),
        format!("Onboarding capacity: {}", capacity.unwrap_or(0)),
        "Change your email, handle, region, class alerts or capacity with `/member me edit`."
            .into(),
    ];
    Ok(lines.join("\n"))
}

/// Change your email, handle, region, class alerts or onboarding capacity
///
/// For class alerts, give event types such as `P1, P2`, or `all`, or `off`. Add regions if you want others than your own. Your onboarding capacity is how many newcomers you will be a buddy to at once.
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn edit(
    context: Context<'_>,
    #[description = "What to change"] field: Field,
    #[description = "The new value; for class alerts, types such as P1, P2, or all, or off"]
    #[max_length = 254]
    value: String,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let mut rows = RegionRows::default();
    let mut _turn = None;
    if field == Field::Region {
        let person = call.read(|| people::vetted_caller(&call)).await?;
        _turn = Some(call.locks.named(fields::regions_lock(&person)).await);
        rows = call.records.region_rows_of(person.id).await?;
    }
    let done = call.write(|plan| plan_edit(&call, plan, field, &value, &rows)).await?;
    call.say(format!("✅ {done}")).await
}

/// Returns what to tell the member.
fn plan_edit(
    call: &Call,
    plan: &mut Plan,
    field: Field,
    value: &str,
    rows: &RegionRows,
) -> Result<String> {
    let person = people::vetted_caller(call)?;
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
            let handle = fields::handle(call, &person, value)?;
            (person::COMMON_HANDLE.to(&handle), format!("Your handle is now {}.", escape(&handle)))
        }
        Field::ClassAlerts => {
            let alerts = ClassAlerts::parse(call, &person, value)?;
            let done = match alerts.is_on() {
                true => format!(
                    "You get a DM when one of these is posted: {}.",
                    alerts.describe(&person)
                ),
                false => "Your class alerts are off.".into(),
            };
            (alerts.fields(), done)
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
            let regions = fields::regions(call, value)?;
            call.records.set_regions(&mut plan.change, person.id, rows, &regions)?;
            let has_roles = !call.options().region_roles.is_empty();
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
