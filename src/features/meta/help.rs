//! Help and the manual's command reference, both made from the registry.

use crate::bot::{Command, tier_of};
use crate::domain::matching::fold;
use crate::features::prelude::*;

/// List the commands that you can use, or explain one
#[poise::command(slash_command, custom_data = "Tier::Anyone")]
pub async fn help(
    context: Context<'_>,
    #[description = "A command or a family, such as rsvp"]
    #[autocomplete = "suggest_commands"]
    command: Option<String>,
) -> Result<()> {
    let call = Call::unacknowledged(context).await?;
    let allowed = allowed(context).await;
    let mut lines: Vec<String> =
        match command.as_deref().map(|typed| fold(typed).trim_start_matches('/').to_owned()) {
            None => allowed
                .iter()
                .map(|command| format!("`/{}` {}", command.qualified_name, about(command)))
                .collect(),
            Some(typed) => {
                let named = allowed.iter().filter(|command| {
                    format!("{} ", command.qualified_name).starts_with(&format!("{typed} "))
                });
                named.map(|command| explain(command)).collect()
            }
        };
    if lines.is_empty() {
        refuse!("You have no such command. `/pssbot help` lists yours.");
    }
    lines.extend(call.settings.docs_url.iter().map(|url| format!("\nManual: <{url}>")));
    call.dialog.pages("Your commands", &lines.join("\n")).await
}

async fn suggest_commands(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let allowed = allowed(context).await;
    let mut families: Vec<&str> =
        allowed.iter().filter_map(|command| command.qualified_name.split(' ').next()).collect();
    families.dedup();
    let names = families.into_iter().chain(allowed.iter().map(|command| &*command.qualified_name));
    suggest_matching(names.map(String::from), typed.trim_start_matches('/'))
}

async fn allowed(context: Context<'_>) -> Vec<&Command> {
    let call = Call::unacknowledged(context).await.ok();
    let tier =
        call.and_then(|it| if it.seems_barred() { Some(Tier::Anyone) } else { it.caller().tier });
    let mut commands = Registry::leaves(&context.framework().options.commands);
    commands.retain(|command| command.slash_action.is_some() && Some(tier_of(command)) <= tier);
    commands
}

fn about(command: &Command) -> &str {
    command.description.as_deref().unwrap_or_default()
}

fn usage(command: &Command) -> String {
    let options = command.parameters.iter().map(|option| match option.required {
        true => format!(" {}", option.name),
        false => format!(" [{}]", option.name),
    });
    format!("/{}{}", command.qualified_name, options.collect::<String>())
}

fn details(command: &Command) -> String {
    let more = command.help_text.iter().map(|text| format!(" {}", text.replace('\n', " ")));
    format!("{}.{}", about(command), more.collect::<String>())
}

fn options(command: &Command) -> String {
    let lines = command.parameters.iter().map(|option| {
        format!("- `{}`: {}\n", option.name, option.description.as_deref().unwrap_or_default())
    });
    lines.collect()
}

fn explain(command: &Command) -> String {
    format!("**`{}`**\n{}\n{}", usage(command), details(command), options(command))
}

/// The manual's page of commands.
pub fn command_reference() -> String {
    let mut page = String::from(
        "# Commands\n\n<!-- Generated from the command registry. See CONTRIBUTING.md. -->\n\n\
         `[x]` is optional. Each tier includes those below it: Anyone, Vetted, Organizer, Representative, Central Committee.\n\
         Replies are private to the caller.\n",
    );
    for family in &crate::features::registry().commands {
        page += &format!("\n## /{}\n", family.name);
        for command in Registry::leaves(&family.subcommands) {
            let entry = format!(
                "\n### /{}\n\n`{}` · {}\n\n{}\n\n{}",
                command.qualified_name,
                usage(command),
                tier_of(command),
                details(command),
                options(command)
            );
            page += &format!("{}\n", entry.trim_end());
        }
    }
    page
}
