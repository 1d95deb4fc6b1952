//! What the bot showed a person, and what they can do with it next.

use std::{fmt, time::Duration};

use serde_json::{Value, json};

use super::{
    Actor, Message, Refusal,
    interaction::{Answer, Kind},
    json::{component, controls, length, list, text},
    limits::{selectable, typeable},
    message::label_of,
    payloads::id_strings,
};

/// A message or a modal, as it was when it appeared. It can be acted on again after it has
/// gone stale, as on a client that has not caught up.
#[derive(Clone)]
#[must_use = "a test reads what the bot says"]
pub struct Reply {
    actor: Actor,
    channel: u64,
    pub(super) answer: Answer,
    acknowledged_in: Duration,
    first_shown_in: Duration,
    answered_in: Duration,
}

impl Reply {
    pub(super) fn new(
        actor: Actor,
        channel: u64,
        answer: Answer,
        acknowledged_in: Duration,
        answered_in: Duration,
    ) -> Self {
        Self { actor, channel, answer, acknowledged_in, first_shown_in: answered_in, answered_in }
    }

    pub(super) fn begun_in(self, time: Option<Duration>) -> Self {
        Self { first_shown_in: time.unwrap_or(self.answered_in), ..self }
    }

    /// The message, unless the bot opened a modal.
    pub fn message(&self) -> Option<&Message> {
        match &self.answer {
            Answer::Message(message) => Some(message),
            _ => None,
        }
    }

    /// The message's text exactly as sent, or a modal's title, labels and values.
    pub fn raw_text(&self) -> String {
        self.message().map_or_else(|| self.to_string(), Message::raw_text)
    }

    /// How long the bot took to acknowledge.
    pub fn acknowledged_in(&self) -> Duration {
        self.acknowledged_in
    }

    /// How long the bot took to say what it had done, which can be before the reply is complete.
    pub fn first_shown_in(&self) -> Duration {
        self.first_shown_in
    }

    /// How long the bot took to show this.
    pub fn answered_in(&self) -> Duration {
        self.answered_in
    }

    /// The same reply in someone else's hands.
    pub fn by(&self, actor: &Actor) -> Self {
        Self { actor: actor.clone(), ..self.clone() }
    }

    /// Presses the button with this label, or the only one whose label contains it.
    pub async fn press(&self, label: &str) -> Result<Reply, Refusal> {
        let button = labelled("button", self.on_screen()?.controls_of(component::BUTTON), label)?;
        check_enabled(button)?;
        match button["custom_id"].as_str() {
            Some(custom_id) => self.press_id(custom_id).await,
            None => Err(Refusal::new(format!("That button is a link to {}", text(&button["url"])))),
        }
    }

    pub(super) async fn press_id(&self, custom_id: &str) -> Result<Reply, Refusal> {
        self.use_control(json!({"component_type": component::BUTTON, "custom_id": custom_id})).await
    }

    /// Takes options of a menu by label, or by a part of the label that no other has.
    /// Of several menus, the first that offers them all is used.
    pub async fn choose(&self, labels: &[&str]) -> Result<Reply, Refusal> {
        let menus = self.on_screen()?.controls_of(component::STRING_SELECT);
        let attempts = menus.map(|menu| {
            let value = |label: &&str| {
                Ok(text(&labelled("option", list(&menu["options"]).iter(), label)?["value"])
                    .to_owned())
            };
            selection(menu, labels.iter().map(value).collect::<Result<_, Refusal>>()?)
        });
        let data = attempts.reduce(|earlier, later| earlier.or_else(|why| later.or(Err(why))));
        self.use_control(data.ok_or_else(|| Refusal::new("There is no menu to choose from."))??)
            .await
    }

    /// Takes people in a user menu.
    pub async fn pick(&self, users: &[u64]) -> Result<Reply, Refusal> {
        let menu = self.on_screen()?.controls_of(component::USER_SELECT).next();
        let menu = menu.ok_or_else(|| Refusal::new("There is no menu of people to pick from."))?;
        let mut data = selection(menu, id_strings(users))?;
        data["resolved"] = {
            let state = self.actor.discord.state();
            state.resolved_json(
                state.channels.get(&self.channel).and_then(|channel| channel.guild),
                users,
            )
        };
        self.use_control(data).await
    }

    /// Submits the modal. Fields that are not named keep what they were prefilled with.
    pub async fn fill(&self, entries: &[(&str, &str)]) -> Result<Reply, Refusal> {
        let Answer::Modal { modal, source } = &self.answer else {
            return Err(Refusal::new("There is no open form to fill."));
        };
        let inputs = || controls(list(&modal["components"]));
        let typed =
            entries.iter().map(|(label, value)| Ok((labelled("field", inputs(), label)?, *value)));
        let typed = typed.collect::<Result<Vec<_>, Refusal>>()?;
        let rows = inputs().map(|input| {
            let entry = typed.iter().find(|(named, _)| *named == input);
            submitted_row(input, entry.map_or(text(&input["value"]), |(_, value)| value))
        });
        let data = json!({"custom_id": modal["custom_id"], "components": rows.collect::<Result<Vec<_>, _>>()?});
        self.actor.act(Kind::ModalSubmit, self.channel, data, source.as_ref()).await
    }

    /// The message whose controls are in reach: dismissing a modal uncovers the one behind it.
    fn on_screen(&self) -> Result<&Message, Refusal> {
        match &self.answer {
            Answer::Message(message) | Answer::Modal { source: Some(message), .. } => Ok(message),
            _ => Err(Refusal::new("This is a form: fill it in.")),
        }
    }

    async fn use_control(&self, data: Value) -> Result<Reply, Refusal> {
        self.actor.act(Kind::Component, self.channel, data, Some(self.on_screen()?)).await
    }
}

/// The item labelled `wanted`, or else the only one whose label contains it.
fn labelled<'a>(
    kind: &str,
    items: impl Iterator<Item = &'a Value>,
    wanted: &str,
) -> Result<&'a Value, Refusal> {
    let items: Vec<&Value> = items.collect();
    if let Some(exact) = items.iter().find(|item| label_of(item).eq_ignore_ascii_case(wanted)) {
        return Ok(exact);
    }
    let part = wanted.to_lowercase();
    let partial: Vec<&Value> = items
        .iter()
        .copied()
        .filter(|item| label_of(item).to_lowercase().contains(&part))
        .collect();
    let labels =
        |items: &[&Value]| items.iter().map(|item| label_of(item)).collect::<Vec<_>>().join(" | ");
    Err(Refusal::new(match partial.as_slice() {
        [only] => return Ok(only),
        [] if items.is_empty() => format!("There is no {kind} here."),
        [] => format!("No {kind} is called \"{wanted}\". Use one of: {}.", labels(&items)),
        several => {
            format!("More than one {kind} matches \"{wanted}\". Use one of: {}.", labels(several))
        }
    }))
}

fn check_enabled(control: &Value) -> Result<(), Refusal> {
    if control["disabled"] == true {
        Err(Refusal::new("That control is disabled."))
    } else {
        Ok(())
    }
}

fn selection(menu: &Value, values: Vec<String>) -> Result<Value, Refusal> {
    check_enabled(menu)?;
    let allowed = selectable(menu);
    if !allowed.contains(&(values.len() as u64)) {
        return Err(Refusal::new(format!(
            "Take {} to {} from this menu.",
            allowed.start(),
            allowed.end()
        )));
    }
    Ok(json!({"component_type": menu["type"], "custom_id": menu["custom_id"], "values": values}))
}

fn submitted_row(input: &Value, value: &str) -> Result<Value, Refusal> {
    let label = label_of(input);
    let allowed = typeable(input);
    if value.is_empty() && input["required"] != false {
        return Err(Refusal::new(format!("Fill in \"{label}\": it is required.")));
    }
    if !value.is_empty() && !allowed.contains(&length(value)) {
        let (least, most) = allowed.into_inner();
        return Err(Refusal::new(format!("Give \"{label}\" {least} to {most} characters.")));
    }
    let input =
        json!({"type": component::TEXT_INPUT, "custom_id": input["custom_id"], "value": value});
    Ok(json!({"type": component::ROW, "components": [input]}))
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.answer {
            Answer::Message(message) => message.fmt(f),
            Answer::Modal { modal, .. } => {
                write!(f, "Form: {}", text(&modal["title"]))?;
                controls(list(&modal["components"])).try_for_each(|input| {
                    let field = format!("{}: {}", label_of(input), text(&input["value"]));
                    write!(f, "\n{}", field.trim_end())
                })
            }
            Answer::Suggestions(suggestions) => {
                suggestions.iter().try_for_each(|(name, _)| writeln!(f, "{name}"))
            }
        }
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Reply").field(&self.to_string()).finish()
    }
}
