//! `/member me export`.

use crate::bot::Route;
use crate::discord::File;
use crate::domain::masking::mask_emails_in;
use crate::domain::names_in_text::replace_names;
use crate::features::prelude::*;
use crate::records::personal::Section;

const LEFT_OUT: &str = "\
WHAT THIS FILE LEAVES OUT

- Officers' notes about you, notes from your vetting, and the reasons that officers gave for changes.
- Other people's names, such as your buddy's, your guests' or that of whoever changed your record.
- The name on a payment, unless it is one of your names on the roster, since someone else may have paid.
- Your whole email address and national number. The bot shows only a part of each.
- The name, address and number in your entry on the national list, which the bot cannot read.
- Pictures of receipts, and any tables or columns that the chapter has added for itself.
- The bot's bookkeeping, such as which reminders it has sent you.
- What Discord and Open Collective hold on you.

To see more, to correct something, or to have your data erased, ask the Central Committee.
";

pub const BUTTON: Route = Route::new("export", Tier::Anyone);
pub const DOWNLOAD: Action = BUTTON
    .answered_by(|call, _| Box::pin(send_file(call)))
    .as_a_page("Download your data", |_, _| {
        "This is a text file of what the chapter holds on you.".into()
    });

/// Get a file of what the chapter holds on you
///
/// It has no officers' notes and nobody else's name. The file says what is left out, and whom to ask.
#[poise::command(slash_command, custom_data = "Tier::Anyone")]
pub async fn export(context: Context<'_>) -> Result<()> {
    send_file(&Call::begin(context).await?).await
}

async fn send_file(call: &Call) -> Result<()> {
    let person = call.read(|reader| people::own_record(reader, call)).await?;
    let sections = call.records.held_on(&person).await?;
    let write = |reader: &Reader| {
        // The data was found by row id, and Grist reuses row ids. So check that the row is still
        // this member's.
        if people::own_record(reader, call)?.to_ref() != person.to_ref() {
            refuse!("Your record has just changed. Please try again.");
        }
        Ok(text(reader, &person, &sections))
    };
    let content = call.view(write).await?.into();
    let file = File {
        name: format!("my-data-{}.txt", call.today()),
        kind: "text/plain; charset=utf-8",
        content,
    };
    let reply = "📄 Here is what the chapter holds on you. Only you can see this message.\nIt leaves out officers' notes and other people's names. The end of the file lists all that is left out, and whom to ask.";
    call.dialog.show_with_files(&reply.into(), vec![file]).await
}

fn text(reader: &Reader, person: &Person, sections: &[Section]) -> String {
    let without_others = |words: &str| match reader.records.people_named(words).as_slice() {
        [] => None,
        named if named.iter().any(|it| it.id == person.id) => Some(words.into()),
        _ => Some("[someone else]".into()),
    };
    let chapter = &reader.settings.chapter_name;
    let mut text = format!("What {chapter} holds on you, as of {}\n\n", show_day(reader.today()));
    for Section { heading, rows } in sections {
        text += &format!("{}\n\n", heading.to_uppercase());
        for cells in rows {
            for cell in cells {
                let value = mask_emails_in(&cell.text);
                let value =
                    if cell.is_free_text { replace_names(&value, without_others) } else { value };
                text += &format!("{}: {}\n", cell.label, value.trim().replace('\n', "\n  "));
            }
            text += "\n";
        }
    }
    text + LEFT_OUT
}
