//! `/vetting session new`.

use super::booking::{Party, Vettees};
use super::follow;
use crate::domain::dates::Leaning;
use crate::domain::when::When;
use crate::features::prelude::*;

/// Book a vetting session, and tell its panel and vettees
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn new(
    context: Context<'_>,
    #[description = "Saturday, 6/14 or June 14"]
    #[max_length = 60]
    date: String,
    #[description = "6pm or 18:00"]
    #[max_length = 30]
    time: String,
    #[description = "The members on the panel: mention them, or type their handles"]
    #[max_length = 500]
    panel: String,
    #[description = "The applicants' handles; leave it out to pick from those who are waiting"]
    #[max_length = 500]
    vettees: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let when =
        When::parse(&date, Some(&time), call.today(), Leaning::Ahead).map_err(unclear_date)?;
    let Some(time) = when.time() else { refuse!("Give a `time`, such as 6pm.") };
    let starts = when.start(time, call.settings.zone).map_err(unclear_date)?;
    let vettees = Vettees::or_ask(&call, vettees, &panel).await?;
    let decide = |plan: &mut Plan| {
        let party = Party::named(plan, &panel, &vettees)?;
        party.plan_session(plan, starts)?;
        when.note().into_iter().for_each(|note| plan.warn(note));
        if starts < plan.now() {
            plan.warn(format!("{} is in the past.", plan.show(starts)));
        }
        party.warn_of_open_polls(plan)?;
        party.warnings(plan)?.into_iter().for_each(|warning| plan.warn(warning));
        let done = format!(
            "✅ **Vetting session created**\nDate: {}{}",
            plan.show(starts),
            party.lines(plan)
        );
        Ok((done, party))
    };
    let (done, party) = call.write_if_agreed("Create anyway", decide).await?;
    call.say_so_far(&done).await;
    call.say(done + &follow::tell_of_new(&call, starts, &party).await).await
}
