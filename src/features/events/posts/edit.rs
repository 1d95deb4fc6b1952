//! `/event edit`, which changes one block of an event's forum post.

use super::forum;
use super::forum::PostState;
use crate::discord::text::plain;
use crate::discord::{Choice, Control, Embed, Form, Input};
use crate::domain::masking::emails_in;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::views::post_lines;
use crate::features::events::views::post_lines::Line;
use crate::features::prelude::*;

const ONLY_THE_POST: &str = "\n⚠️ Only the post has changed, so reminders and calendars still give the old time or location. \
    Use `/event reschedule` for the time, and `/event change` for the location.";

/// Reword a part of an event's post
///
/// Lines that begin with a bold heading, such as When or Medic, are rewritten when their value changes.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn edit(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        Ok((event.post().map(ChannelId::from), event))
    };
    let (post, event) = call.read(look).await?;
    let live = forum::live_blocks(&call, post).await?;
    let Some((post, blocks)) = live.filter(|(_, blocks)| !blocks.is_empty()) else {
        refuse!(
            "I have not posted this event, so there is nothing to edit. Run `/event post` in its organizer thread."
        );
    };
    let edit = ask_for_edit(&call, post, &blocks).await?;

    let look = |reader: &Reader| {
        let event = reader.records.again(&*event)?;
        if event.post() != Some(post.into()) {
            refuse!("That is no longer this event's post. You wrote:\n{}", escape(&edit.after));
        }
        Ok((
            forum::frame(reader, &event),
            reader.records.ignoring_gaps(|| post_lines::all(reader, &event)),
        ))
    };
    let (frame, lines) = call.read(look).await?;
    let state = forum::edit_blocks(&call, post, frame, |live| edit.apply(live, &lines)).await?;
    if state != PostState::Updated {
        refuse!("{}", state.sentence());
    }
    let changes_time_or_place = post_lines::changes_time_or_place(&edit.before, &edit.after);
    let warning = if changes_time_or_place { ONLY_THE_POST } else { "" };
    call.say(format!("✅ Updated <#{post}>.{warning}")).await
}

/// One block's text as the form showed it, and as it came back.
struct Edit {
    block: usize,
    before: String,
    after: String,
}

async fn ask_for_edit(call: &Call, post: ChannelId, blocks: &[Embed]) -> Result<Edit> {
    let mut choices = Vec::new();
    let mut forms = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        let title = if block.title.is_empty() {
            format!("Block {}", index + 1)
        } else {
            label(&block.title, 40)
        };
        let summary = format!("{title}: {}", first_words(block));
        choices.push(Choice { value: index.to_string(), label: summary, picked: false });
        let input = Input::required("Text", &block.text, Message::EMBED_WIDTH);
        forms.push((index.to_string(), Form::new(&title, [input])));
    }
    let placeholder = "Choose a block".into();
    let menu = Control::Menu { id: "block".into(), placeholder, choices, several: false };
    let question =
        Message::from(format!("Which block of <#{post}> do you want to edit?")).with(menu);
    let answer = call.dialog.ask_with_forms(question, forms).await?;
    let block = answer.control.parse().unwrap_or(usize::MAX);
    let before = blocks.get(block).map(|block| block.text.clone()).unwrap_or_default();
    let after = with_addresses_masked(answer.typed(0), &before);
    Ok(Edit { block, before, after })
}

/// Masks the email addresses that the organizer typed. An address that was already in the block
/// comes from the chapter's own template, so it stays readable.
fn with_addresses_masked(typed: &str, before: &str) -> String {
    let (mut masked, mut rest) = (String::new(), typed);
    for address in emails_in(typed) {
        let Some((text, after)) = rest.split_once(address) else { continue };
        let is_known = emails_in(before).contains(&address);
        masked += &format!("{text}{}", if is_known { address.into() } else { escape(address) });
        rest = after;
    }
    masked + rest
}

/// Returns the start of a block as plain text, because a menu does not draw timestamps.
fn first_words(block: &Embed) -> String {
    let words = block.text.split_whitespace();
    let words: Vec<&str> =
        words.filter(|word| !word.contains("<t:") && *word != "**When:**").collect();
    label(&plain(&words.join(" ")), 50)
}

impl Edit {
    fn conflict(&self) -> Error {
        Error::mistake(format!(
            "Someone else changed that block while you were editing, so yours is not saved. Run `/event edit` again. You wrote:\n{}",
            escape(&self.after)
        ))
    }

    /// Applies the edit to the post's `live` blocks, and refuses if someone else has changed the
    /// block meanwhile. `lines` are the lines that the bot keeps current.
    fn apply(&self, live: &mut [Embed], lines: &[Line]) -> Result<()> {
        let is_kept_current = |text: &str| lines.iter().any(|line| line.text == text);
        let Some(block) = live.get_mut(self.block).filter(|_| !self.after.is_empty()) else {
            refuse!("A block cannot be empty. Run `/event edit` again.");
        };
        let current = std::mem::replace(&mut block.text, self.after.clone());
        if current.lines().count() != self.before.lines().count() {
            return Err(self.conflict());
        }
        // A role or a seat may have changed while the form was open.
        for (old, new) in self.before.lines().zip(current.lines()).filter(|(old, new)| old != new) {
            let is_untouched = self.after.lines().any(|line| line == old);
            if !(post_lines::have_same_heading(old, new) && (is_untouched || is_kept_current(new)))
            {
                return Err(self.conflict());
            }
            post_lines::replace(std::slice::from_mut(block), new);
        }
        if !post_lines::leaves_room(live) {
            refuse!(
                "That makes the post too long for Discord, so it is unchanged. Shorten it and try again:\n{}",
                escape(&self.after)
            );
        }
        Ok(())
    }
}
