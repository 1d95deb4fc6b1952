//! The README's picture: what the demo's bot really says to a member and to an organizer, as SVG.

use chrono::DateTime;

use super::chapter::Chapter;
use super::demo::with_times_shown;
use super::discord::{Message, world};
use crate::discord::text::plain;
use crate::error::{Error, Result};

/// A Monday. The day is fixed so that the picture changes only when the wording does.
const TODAY: i64 = 1_798_477_200;
const SCENE: &str = "
    as olive
    /event new date:1/9 region:North structured_event:P2 capacity:8
    press Create the event
    in instruction/P2
    /event post
    as ada
    in events/P2
    press RSVP
    press Send RSVP
    as ben
    press RSVP
    choose eye protection
    press Send RSVP
    as olive
    in instruction/P2
    /rsvp accept numbers:1";

const COLUMN_WIDTH: usize = 480;
const MARGIN: usize = 14;
const LINE_HEIGHT: usize = 19;
/// In characters, for any sans-serif font at 13 pixels.
const LINE_LENGTH: usize = 62;

pub(super) async fn chapter_on_a_fixed_day() -> Result<Chapter> {
    let mut chapter =
        Chapter::prepare(DateTime::from_timestamp_secs(TODAY).unwrap_or_default(), None).await?;
    chapter.start_bot().await?;
    Ok(chapter)
}

pub async fn draw() -> Result<String> {
    let mut chapter = chapter_on_a_fixed_day().await?;
    chapter.play(SCENE).await?;
    let discord = chapter.stage.discord.clone();
    let missing = || Error::fault("the demo did not say what the picture shows");
    let ada = discord.user_named("ada").ok_or_else(missing)?;
    let record = discord.actor(ada).runs("/member me info").await.map_err(Error::fault)?;
    let thread =
        discord.messages(discord.threads(world::INSTRUCTION).last().ok_or_else(missing)?.id);
    let in_thread = |text: &str| {
        thread.iter().find(|message| message.raw_text().contains(text)).ok_or_else(missing)
    };

    let mut member = Column::headed(0, "A member sees");
    member.add("A DM, once their RSVP is accepted", discord.dms(ada).last().ok_or_else(missing)?);
    member.add("The private reply to /member me info", record.message().ok_or_else(missing)?);
    let mut organizer = Column::headed(COLUMN_WIDTH, "An organizer sees");
    organizer.add("The pinned post in the event's thread", in_thread("Legend")?);
    organizer.add("A line there for each RSVP", in_thread("New RSVP #2")?);
    chapter.stop_bot().await?;

    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {} {}\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#dbdee1\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"10\" fill=\"#1e1f22\"/>\n{}{}</svg>\n",
        2 * COLUMN_WIDTH + MARGIN,
        member.bottom.max(organizer.bottom) + MARGIN,
        member.svg,
        organizer.svg
    ))
}

struct Column {
    left: usize,
    bottom: usize,
    svg: String,
}

impl Column {
    fn headed(left: usize, heading: &str) -> Self {
        let left = left + MARGIN;
        let bottom = MARGIN + LINE_HEIGHT;
        let svg = format!(
            "<text x=\"{left}\" y=\"{bottom}\" font-size=\"17\" font-weight=\"bold\">{heading}</text>\n"
        );
        Self { left, bottom, svg }
    }

    fn add(&mut self, caption: &str, message: &Message) {
        let x = self.left + MARGIN;
        let top = self.bottom + 2 * LINE_HEIGHT;
        let mut y = top + MARGIN / 2;
        let mut contents = String::new();
        for line in with_times_shown(&message.to_string()).lines() {
            if let Some(labels) = line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
                contents += &buttons(labels.split("] ["), x, y + MARGIN / 2);
                y += 2 * LINE_HEIGHT;
                continue;
            }
            for spans in wrapped(line) {
                y += LINE_HEIGHT;
                contents +=
                    &format!("<text x=\"{x}\" y=\"{y}\" xml:space=\"preserve\">{spans}</text>\n");
            }
        }
        self.bottom = y + MARGIN;
        self.svg += &format!(
            "<text x=\"{left}\" y=\"{}\" fill=\"#949ba4\">{caption}</text>\n\
             <rect x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\" rx=\"8\" fill=\"#313338\"/>\n{contents}",
            top - MARGIN / 2,
            COLUMN_WIDTH - MARGIN,
            self.bottom - top,
            left = self.left
        );
    }
}

/// One line of markdown, as the spans of as many lines as it needs.
fn wrapped(line: &str) -> Vec<String> {
    let mut lines = Vec::new();
    let mut spans = String::new();
    let mut length = 0;
    for (piece, is_bold) in line.split("**").zip([false, true].into_iter().cycle()) {
        for word in plain(piece).split_inclusive(' ') {
            length += word.chars().count();
            if length > LINE_LENGTH {
                lines.push(std::mem::take(&mut spans));
                length = word.chars().count();
            }
            let word = escaped(word);
            spans +=
                &if is_bold { format!("<tspan font-weight=\"bold\">{word}</tspan>") } else { word };
        }
    }
    lines.push(spans);
    lines
}

fn buttons<'a>(labels: impl Iterator<Item = &'a str>, mut x: usize, y: usize) -> String {
    let mut svg = String::new();
    for label in labels {
        let width = 8 * label.chars().count() + 2 * MARGIN;
        svg += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"28\" rx=\"5\" fill=\"#4e5058\"/>\
             <text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>\n",
            x + width / 2,
            y + LINE_HEIGHT,
            escaped(label)
        );
        x += width + MARGIN / 2;
    }
    svg
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
