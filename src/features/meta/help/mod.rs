//! `/pssbot help`: what this caller most likely wants, each job step by step, and a search.

mod guides;
mod reference;
mod search;

pub use reference::command_reference;

use self::guides::{GUIDES, Guide, TIPS};
use self::search::Query;
use super::todo;
use crate::bot::{Command, tier_of};
use crate::discord::{Choice, Control};
use crate::domain::matching::fold;
use crate::features::prelude::*;

const GUIDE_MENU: &str = "job";
const ALL_COMMANDS: &str = "all";
const WHAT_NEEDS_ME: &str = "todo";

/// Find out how to do something, or what a command does
#[poise::command(slash_command, custom_data = "Tier::Anyone")]
pub async fn help(
    context: Context<'_>,
    #[description = "What you want to do, such as cancel an event, or a command's name"]
    #[autocomplete = "suggest_commands"]
    command: Option<String>,
) -> Result<()> {
    let mut call = Call::unacknowledged(context).await?;
    let help = Help::for_caller(context).await;
    let typed = fold(command.as_deref().unwrap_or_default());
    let typed = typed.trim_start_matches('/');

    let named = help.commands_under(typed);
    if !named.is_empty() {
        let text = Vec::from_iter(named.into_iter().map(reference::explain)).join("\n");
        return call.dialog.pages("Your commands", &(text + &manual_line(&call))).await;
    }
    let mut text = if typed.is_empty() { help.opening() } else { help.results(typed) };
    loop {
        let shown = with_clickable_commands(&call, &text) + &manual_line(&call);
        let answer = call.dialog.ask(help.with_controls(shown.into())).await?;
        match answer.control.as_str() {
            ALL_COMMANDS => {
                let list = with_clickable_commands(&call, &lines_about(&help.allowed()));
                return call.dialog.pages("Your commands", list.trim_start()).await;
            }
            WHAT_NEEDS_ME => {
                call.require(Tier::Organizer)?;
                call.ready().await?;
                return todo::show(&call, 0).await;
            }
            _ => {
                let guide = help.guides().find(|guide| guide.title == answer.typed(0));
                text = guide.map_or_else(|| help.opening(), |guide| help.steps_of(guide));
            }
        }
    }
}

/// Every command, and the caller's tier, which decides the commands that they may use.
struct Help<'a> {
    commands: Vec<&'a Command>,
    tier: Tier,
}

impl<'a> Help<'a> {
    async fn for_caller(context: Context<'a>) -> Self {
        let call = Call::unacknowledged(context).await.ok();
        let tier = call.filter(|call| !call.seems_barred()).and_then(|call| call.caller().tier);
        let mut commands = Registry::leaves(&context.framework().options.commands);
        commands.retain(|command| command.slash_action.is_some());
        Self { commands, tier: tier.unwrap_or(Tier::Anyone) }
    }

    fn may_use(&self, command: &Command) -> bool {
        tier_of(command) <= self.tier
    }

    fn allowed(&self) -> Vec<&'a Command> {
        self.commands.iter().copied().filter(|command| self.may_use(command)).collect()
    }

    /// Returns the command with this name, or all the commands in the group with this name.
    /// Commands that the caller may not use are left out.
    fn commands_under(&self, name: &str) -> Vec<&'a Command> {
        let mut named = self.allowed();
        named.retain(|it| format!("{} ", it.qualified_name).starts_with(&format!("{name} ")));
        named
    }

    fn may_use_commands_in(&self, advice: &str) -> bool {
        commands_in(advice).all(|name| !self.commands_under(name).is_empty())
    }

    fn guides(&self) -> impl Iterator<Item = &'static Guide> {
        GUIDES.iter().filter(|guide| guide.tier <= self.tier)
    }

    fn opening(&self) -> String {
        let lines = guides::common_tasks(self.tier).iter().map(|line| format!("\n• {line}"));
        format!("**What would you like to do?**{}", String::from_iter(lines))
    }

    fn steps_of(&self, guide: &Guide) -> String {
        let mut text = format!("**{}**", guide.title);
        let steps = guide.steps.iter().enumerate();
        text.extend(steps.map(|(index, step)| format!("\n{}. {step}", index + 1)));
        text += "\n\n**Also**";
        let extras = guide.extras.iter().filter(|extra| self.may_use_commands_in(extra));
        text.extend(extras.map(|extra| format!("\n• {extra}")));
        text
    }

    fn results(&self, typed: &str) -> String {
        let query = Query::new(typed, &self.commands);
        if let Some(guide) =
            self.guides().find(|guide| query.is_a_phrase() && query.is_answered_by(guide.title))
        {
            return self.steps_of(guide);
        }
        let shown = excerpt(typed, 60);
        let found = query.best_first(&self.allowed());
        let best_score = found.first().map_or(0, |(score, _)| *score);
        // A weak match must not hide that the command which the caller means is someone else's.
        let out_of_reach = (query.best_first(&self.commands).into_iter().next())
            .filter(|(score, _)| best_score * 4 < score * 3);
        let found = Vec::from_iter(found.into_iter().map(|(_, command)| command));
        let list = (!found.is_empty() && out_of_reach.is_none())
            .then(|| format!("**These commands fit “{shown}”**{}", lines_about(&found)));
        // Some things are done with a button, and have no command.
        let advice = self.advice(&query).filter(|_| query.is_a_phrase() || list.is_none());
        match (advice, list, out_of_reach) {
            (Some(advice), Some(list), _) => format!("{advice}\n\n{list}"),
            (Some(answer), None, _) | (None, Some(answer), _) => answer,
            (None, None, Some((_, command))) => who_may_use(command),
            (None, None, None) => format!(
                "I found no command for “{shown}”. Try another word, or press **All my commands**."
            ),
        }
    }

    /// Returns the first tip or step that has all the words, of those that are for this caller.
    fn advice(&self, query: &Query) -> Option<String> {
        let fits = |text: &str| self.may_use_commands_in(text) && query.is_answered_by(text);
        let tips = TIPS.iter().filter(|(tier, _)| *tier <= self.tier).map(|(_, tip)| tip);
        let mut tips = tips.chain(self.guides().flat_map(|guide| guide.extras));
        let step = |guide: &Guide| {
            let (number, step) = (1..).zip(guide.steps).find(|(_, step)| fits(step))?;
            Some(format!("**{}**, step {number}: {step}", guide.title))
        };
        tips.find(|tip| fits(tip))
            .map(|tip| tip.to_string())
            .or_else(|| self.guides().find_map(step))
    }

    fn with_controls(&self, mut message: Message) -> Message {
        let choice = |guide: &Guide| Choice {
            value: guide.title.into(),
            label: guide.title.into(),
            picked: false,
        };
        let choices = Vec::from_iter(self.guides().map(choice));
        if !choices.is_empty() {
            message = message.with(Control::Menu {
                id: GUIDE_MENU.into(),
                placeholder: "Show me how, step by step".into(),
                choices,
                several: false,
            });
        }
        if self.tier >= Tier::Organizer {
            message = message.button(WHAT_NEEDS_ME, "What needs me?", Style::Primary);
        }
        message.button(ALL_COMMANDS, "All my commands", Style::Plain)
    }
}

fn who_may_use(command: &Command) -> String {
    let name = &command.qualified_name;
    match tier_of(command) {
        Tier::Vetted => format!(
            "/{name} is for members in good standing. `/member me info` shows your status and your dues."
        ),
        tier => format!(
            "/{name} does that, and needs the {tier} role. Please ask someone who has that role."
        ),
    }
}

fn lines_about(commands: &[&Command]) -> String {
    let line = |it: &&Command| format!("\n`/{}`: {}", it.qualified_name, reference::about(it));
    commands.iter().map(line).collect()
}

fn manual_line(chapter: &Chapter) -> String {
    chapter.settings.docs_url.iter().map(|url| format!("\n\nManual: <{url}>")).collect()
}

/// Returns the name of each command that a text gives between backticks.
fn commands_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2).filter_map(|code| code.strip_prefix('/'))
}

/// Discord draws `</event new:id>` as a link that starts the command.
fn with_clickable_commands(chapter: &Chapter, text: &str) -> String {
    commands_in(text).fold(text.into(), |text, name| {
        let group = name.split(' ').next().unwrap_or_default();
        match chapter.command_ids.get().and_then(|ids| ids.get(group)) {
            Some(id) => text.replace(&format!("`/{name}`"), &format!("</{name}:{id}>")),
            None => text,
        }
    })
}

async fn suggest_commands(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let allowed = Help::for_caller(context).await.allowed();
    let typed = fold(typed);
    let typed = typed.trim_start_matches('/');
    let mut groups = Vec::from_iter(
        allowed.iter().filter_map(|command| command.qualified_name.split(' ').next()),
    );
    groups.dedup();
    groups.retain(|group| group.contains(typed));
    let mut commands = allowed.clone();
    commands.retain(|command| command.qualified_name.contains(typed));
    for (_, found) in Query::new(typed, &allowed).best_first(&allowed) {
        if !found.qualified_name.contains(typed) {
            commands.push(found);
        }
    }
    let described = commands.iter().map(|it| {
        (format!("{}: {}", it.qualified_name, reference::about(it)), it.qualified_name.to_string())
    });
    suggest(groups.into_iter().map(|group| (group.into(), group.into())).chain(described))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_advice_names_real_commands_that_its_reader_may_use() {
        let registry = crate::features::registry();
        let help = |tier| Help { commands: Registry::leaves(&registry.commands), tier };
        let is_one_command = |name| {
            let found = help(Tier::CentralCommittee).commands_under(name);
            matches!(found[..], [only] if only.qualified_name == name)
        };
        for guide in GUIDES {
            for advice in guide.steps.iter().chain(guide.extras) {
                assert!(commands_in(advice).all(is_one_command), "{advice}");
            }
            assert!(
                guide.steps.iter().all(|step| help(guide.tier).may_use_commands_in(step)),
                "{}",
                guide.title
            );
        }
        for tier in [Tier::Anyone, Tier::Vetted, Tier::Organizer, Tier::Representative] {
            assert!(
                guides::common_tasks(tier).iter().all(|line| help(tier).may_use_commands_in(line))
            );
        }
        for (tier, tip) in TIPS {
            assert!(help(*tier).may_use_commands_in(tip), "{tip}");
        }
        for (name, _) in search::EVERYDAY_WORDS {
            assert!(is_one_command(name), "{name}");
        }
    }

    #[test]
    fn everyday_words_and_near_misses_find_their_commands() {
        let registry = crate::features::registry();
        let commands = Registry::leaves(&registry.commands);
        for (typed, expected) in [
            ("waiver", "donation add"),
            ("checkin", "event checkin"),
            ("check in", "event checkin"),
            ("how do i cancel an event", "event cancel"),
            ("cancle", "event cancel"),
            ("postpone", "event reschedule"),
            ("who is waiting for vetting", "vetting session timeful"),
            ("timefull", "vetting session timeful"),
            ("recalculate dues", "treasurer restack"),
            ("check a toucher of grass", "member tog info"),
            ("change my email", "member me edit"),
            ("member is quitting", "roster status add"),
            ("tell me about new classes", "member me edit"),
            ("who owes money", "treasurer renewals"),
            ("did p1 with another chapter", "roster credit"),
            ("let off dues", "donation add"),
            ("kick someone out", "roster suspend"),
            ("who hasn't paid", "treasurer renewals"),
            ("i can't come", "rsvp withdraw"),
            ("donate", "member me info"),
            ("mentor", "onboard assign"),
            ("who can vote", "roster standing"),
        ] {
            let found = Query::new(typed, &commands).best_first(&commands);
            assert_eq!(found.first().map(|(_, it)| &*it.qualified_name), Some(expected), "{typed}");
        }
        assert!(Query::new("xylophone", &commands).best_first(&commands).is_empty());
    }

    #[test]
    fn an_answer_suits_whoever_asks() {
        use Tier::*;
        let registry = crate::features::registry();
        for (tier, typed, start) in [
            (Organizer, "donation add", "/donation add does that, and needs the Representative"),
            (Organizer, "record a payment", "/donation add does that"),
            (Organizer, "suspend a member", "/roster suspend does that"),
            (Representative, "erase a member", "/roster erase does that, and needs the Central"),
            (Vetted, "create an event", "/event new does that"),
            (Anyone, "sign up", "/rsvp me is for members in good standing"),
            (Vetted, "bring a guest", "To bring a guest"),
            (Vetted, "borrow gear", "To bring a guest"),
            (Vetted, "waitlist", "If the event is full"),
            (Vetted, "volunteer at an event", "To volunteer"),
            (Vetted, "delete my data", "To have your data"),
            (Vetted, "location", "**Going to events**, step 3"),
            (Representative, "new member", "**Bringing in a new member**\n1."),
            (Representative, "running an event", "**Running an event**\n1."),
            (Representative, "send dues request", "**Bringing in a new member**, step 2"),
            (Representative, "lift suspension", "To unsuspend"),
            (Representative, "unsuspend", "To unsuspend"),
        ] {
            let help = Help { commands: Registry::leaves(&registry.commands), tier };
            let answer = help.results(typed);
            assert!(answer.starts_with(start), "{typed}: {answer}");
        }
    }
}
