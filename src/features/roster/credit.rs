//! `/roster credit`: a class that someone took elsewhere.
//!
//! A credit is stored as an event that the person attended, so every formula and prerequisite
//! counts it.

use crate::domain::dates::{Leaning, start_of_day};
use crate::domain::history::Topic;
use crate::domain::when::When;
use crate::features::prelude::*;

/// Credit someone with a class that they took elsewhere
///
/// It counts as a prerequisite, and not for Touchers of Grass. `date:none` takes the credit away.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn credit(
    context: Context<'_>,
    #[description = "The type of class"]
    #[autocomplete = "suggest_classes"]
    class: String,
    #[description = "The day or the month, such as March 2024. Type none to take the credit away"]
    #[max_length = 60]
    date: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let day = match people::fields::is_none(&date) {
        true => None,
        false => Some(day_taken(&call, &date)?),
    };
    if let Some(day) = day.filter(|day| *day > call.today()) {
        refuse!("{} is in the future. Give the day on which they took the class.", show_day(day));
    }
    let decide = |plan: &mut Plan| {
        plan.records.require(&[event::ELSEWHERE])?;
        let class = choose_from(&plan.records.choices(event::KINDS), &class, "a type of class")?;
        let person = people::from_options(plan, &member, &person)?;
        if day.is_some() && plan.records.snowflake_of(&person) == Some(call.caller().id().into()) {
            return Err(Error::forbidden(
                "credit themselves with a class",
                "You cannot credit yourself with a class. Please ask another officer.",
            ));
        }
        plan.lock(&*person);
        set_credit(plan, &person, &class, day)
    };
    call.say(call.write(decide).await?).await
}

async fn suggest_classes(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(reader.records.choices(event::KINDS), typed))
}

/// Adds a credit, or removes it if `day` is `None`. A person has one credit for each class, so
/// giving a second credit changes the date of the first.
fn set_credit(
    plan: &mut Plan,
    person: &Person,
    class: &str,
    day: Option<NaiveDate>,
) -> Result<String> {
    let is_theirs =
        |it: &Event| it.is_a_credit() && it.attendees() == [person.id] && it.kinds() == [class];
    let earlier = plan.records.select(is_theirs);
    let (name, shown) = (people::name(person), escape(class));
    let Some(day) = day else {
        if earlier.is_empty() {
            refuse!(
                "{name} has no credit for {shown} from elsewhere. For a class of our own, use `/event attendance remove`."
            );
        }
        earlier.iter().for_each(|event| plan.change.remove(event.id));
        plan.also_does.push((
            person.id,
            Topic::Class,
            format!("took away their credit for {class}"),
        ));
        return Ok(format!("✅ {name} no longer has a credit for {shown} from elsewhere."));
    };
    let starts = event::STARTS.to(start_of_day(day, plan.settings.zone));
    match earlier.first() {
        Some(event) => plan.change.update(event.id, starts),
        None => {
            let fields = starts
                .set(event::KEY, Uuid::new_v4().to_string())
                .set(event::KINDS, class)
                .set(event::ELSEWHERE, true)
                .set(event::ATTENDEES, vec![person.id])
                .set_if_present(event::COUNTS_FOR_TOG, false)
                .set_if_present(event::NOTES, "Taken elsewhere.");
            plan.change.add::<Event>(fields);
        }
    }
    plan.also_does.push((
        person.id,
        Topic::Class,
        format!("credited them with {class}, taken elsewhere on {}", show_day(day)),
    ));
    Ok(format!(
        "✅ {name} is credited with {shown}, taken elsewhere on {}. It now counts as a prerequisite.",
        show_day(day)
    ))
}

/// Few people remember the day, so a month stands for its first day.
fn day_taken(chapter: &Chapter, typed: &str) -> Result<NaiveDate> {
    let parse = |text: &str| When::parse(text, None, chapter.today(), Leaning::Behind);
    let first_of_the_month = format!("1st {}", typed.to_lowercase().trim_start_matches("last "));
    let when = parse(typed).or_else(|doubt| parse(&first_of_the_month).or(Err(doubt)));
    Ok(when.map_err(unclear_date)?.day())
}
