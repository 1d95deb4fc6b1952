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
    let (text, user) = (answer.typed(0), &call.dialog.caller.user);
    if text.is_empty() {
        refuse!("That was empty. Run `/pssbot feedback` again and write a few words.");
    }
    call.records.ready().await?;
    let person = call.records.resolve_person(user.id.into()).await?;
    let fields = (feedback::TEXT.to(text).offer(feedback::PERSON, person.map(|person| person.id)))
        .offer(feedback::USERNAME, &user.name)
        .offer(feedback::SENT, call.now());
    let (mut change, mut owed) = (Change::default(), Batch::default());
    change.add_to(feedback::TABLE, fields);
    if let Some(channel) = call.config.discord.channels.feedback.value {
        owed.add(&Post::new(
            channel,
            format!("💬 **Feedback from {}**\n{}", call.caller(), escape(text)),
        ));
    }
    call.commit(change, owed).await?;
    call.say("✅ Thank you. Your feedback is saved.").await
}
