//! `/pssbot feedback`.

use crate::discord::{Form, Input};
use crate::features::prelude::*;

/// Tell the people who run the bot what is wrong or missing
#[poise::command(slash_command, custom_data = "Tier::Anyone")]
pub async fn feedback(context: Context<'_>) -> Result<()> {
    let call = Call::unacknowledged(context).await?;
    let answer = call
        .dialog
        .open_form(&Form::new("Feedback on the bot", [Input::required("Your feedback", "", 1500)]))
        .await?;
    let text = answer.typed(0);
    if text.is_empty() {
        refuse!("That was empty. Run `/pssbot feedback` again and write a few words.");
    }
    // The post is enqueued before the write, so that the feedback is kept even if Grist is down.
    let channel = call.settings.discord.channels.feedback.value;
    if let Some(channel) = channel {
        call.journal.enqueue(&Post::new(
            channel,
            format!("💬 **Feedback from {}**\n{}", call.caller().mention(), escape(text)),
        ))?;
    }
    match save(&call, text).await {
        Err(error) if channel.is_some() => {
            call.alerts.raise(
                "Feedback was posted, but not saved in Grist",
                "",
                &error.to_string(),
            );
        }
        saved => saved?,
    }
    call.say("✅ Thank you. Your feedback has been passed on.").await
}

async fn save(call: &Call, text: &str) -> Result<()> {
    let user = &call.caller().user;
    call.write(|plan| {
        // If two rows claim the caller's account, the feedback is saved without a person.
        let person = plan.records.person_with_account(user.id.into()).ok().flatten();
        let fields = feedback::TEXT
            .to(text)
            .set_if_present(feedback::PERSON, person.map(|person| person.id))
            .set_if_present(feedback::USERNAME, &user.name)
            .set_if_present(feedback::SENT, plan.now());
        plan.change.add_to(feedback::TABLE, fields);
        Ok(())
    })
    .await
}
