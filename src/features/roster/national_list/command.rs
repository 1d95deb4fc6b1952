//! `/roster national`, and its button.

use super::findings::Findings;
use super::invitations::{self, AGREED};
use crate::features::prelude::*;
use crate::features::roster::buttons;

pub const SHOW: Button = buttons::SHOW_NATIONAL_LIST.answered_by(|call, _| Box::pin(show(call)));

/// Show who has lapsed nationally, and invite national members to apply
///
/// It goes by the last national list that was imported. Nobody is invited twice.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn national(
    context: Context<'_>,
    #[description = "The email address of someone who wants no invitation"]
    #[max_length = 320]
    opt_out: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let Some(typed) = opt_out else { return show(&call).await };
    let address = people::fields::email(&typed)?;
    call.say(call.write(|plan| invitations::opt_out(plan, &address)).await?).await
}

async fn show(call: &Call) -> Result<()> {
    let findings = call.view(Findings::of).await?;
    call.records.unload_lists();
    if !findings.has_a_list() {
        refuse!(
            "No national list has been imported yet. The Central Committee can import one with `/roster import`."
        );
    }
    let mut text = findings.describe(None);
    if !findings.groups.is_empty() {
        text += "\nI have changed nobody's status. `/roster edit` corrects a number or an address, and the match follows at once.";
    }
    let is_sending = call.marks.contains(AGREED, &())?;
    let invitable = people::count(findings.invitable.len());
    if is_sending {
        text +=
            &format!("\n📨 I am sending the invitations, and have {invitable} still to invite.");
    }
    let list = || {
        let list = List::new("🌐 The national list", &text).offering(
            is_sending,
            "stop",
            "Stop the invitations",
        );
        list.offering(
            !is_sending && !findings.invitable.is_empty(),
            "invite",
            format!("Invite {invitable} to apply…"),
        )
    };
    match call.dialog.browse(|| async { Ok((list().into(), ())) }).await? {
        Some((pressed, ())) if pressed == "stop" => invitations::stop(call).await,
        Some(_) => invitations::start_if_agreed(call, &findings).await,
        None => Ok(()),
    }
}
