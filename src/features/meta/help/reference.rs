//! What one command does, in help and in the manual's command reference.

use crate::bot::{Command, tier_of};
use crate::features::prelude::*;

pub fn about(command: &Command) -> &str {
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

pub fn explain(command: &Command) -> String {
    format!("**`{}`**\n{}\n{}", usage(command), details(command), options(command))
}

/// Returns the manual's page of commands, as Markdown.
pub fn command_reference() -> String {
    let mut page = String::from(
        "# Commands\n\n<!-- Generated from the command registry. See CONTRIBUTING.md. -->\n\n\
         An option in [square brackets] can be left out. Beside each command is the lowest Discord role that can use it.\n\
         From lowest to highest, the roles are Vetted, Organizer, Representative and Central Committee.\n\
         Only you see the bot's reply.\n",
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
