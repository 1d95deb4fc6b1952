//! `/event edit`: the live post, one block at a time.

use super::options::suggest_events;
use super::sync::PostState;
use super::{forum, post_lines};
use crate::discord::text::plain;
use crate::discord::{Choice, Control, Form, Input};
use crate::features::prelude::*;

const ONLY_THE_POST: &str = "\n⚠️ Only the post has changed, so reminders and calendars still give the old time or place. \
    Use `/event reschedule` for the time, and the event's row in Grist for the place.";

/// Edit one block of an event's forum post
///
/// Lines that begin with a bold heading, such as When or Medic, are rewritten when their value changes.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn edit(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = call.event(event_id).await?;
    let Some((post, blocks)) =
        forum::live_blocks(&call, &event).await?.filter(|(_, blocks)| !blocks.is_empty())
    else {
        refuse!(
            "This event has no post of mine to edit. Run `/event post` in its organizer thread."
        );
    };
    let (mut choices, mut forms) = (Vec::new(), Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        let title = if block.title.is_empty() {
            format!("Block {}", index + 1)
        } else {
            label(&block.title, 40)
        };
        // A menu does not draw timestamps.
        let words = Vec::from_iter(
            block
                .text
                .split_whitespace()
                .filter(|word| !word.contains("<t:") && *word != "**When:**"),
        );
        let summary = format!("{title}: {}", label(&plain(&words.join(" ")), 50));
        choices.push(Choice { value: index.to_string(), label: summary, picked: false });
        forms.push((
            index.to_string(),
            Form::new(&title, [Input::required("Text", &block.text, Message::EMBED_WIDTH)]),
        ));
    }
    let menu = Control::Menu {
        id: "block".into(),
        placeholder: "Choose a block".into(),
        choices,
        several: false,
    };
    let question =
        Message::from(format!("Which block of <#{post}> do you want to edit?")).with(menu);
    let answer = call.dialog.ask_with_forms(question, forms).await?;
    let (index, text) = (answer.control.parse().unwrap_or(usize::MAX), answer.typed(0));

    let event = call.cached_by_tag::<Event>(&event.tag())?;
    let state = forum::revise(&call, &event, |live| {
        let (Some(before), Some(now), false) = (blocks.get(index), live.get(index).cloned(), text.is_empty()) else {
            refuse!("A block cannot be empty. Run `/event edit` again.");
        };
        live[index].text = text.into();
        // A role or a seat may have changed while the form was open.
        for line in now.text.lines().filter(|line| !before.text.lines().any(|old| old == *line)) {
            post_lines::replace(&mut live[index..=index], line);
        }
        if !post_lines::leaves_room(live) {
            refuse!("That makes the post too long for Discord, so it is unchanged. Shorten it and try again:\n{}", escape(text));
        }
        Ok(())
    }).await?;
    match state {
        PostState::Updated => {
            let changes_facts = blocks
                .get(index)
                .is_some_and(|before| post_lines::changes_facts(&before.text, text));
            call.say(format!(
                "✅ Updated <#{post}>.{}",
                if changes_facts { ONLY_THE_POST } else { "" }
            ))
            .await
        }
        other => refuse!("{}", PostState::sentence(Some(other))),
    }
}
