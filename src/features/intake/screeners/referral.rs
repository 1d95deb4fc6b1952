//! Finding the member whom a screener names, and asking them whether it is true.

use std::collections::BTreeMap;

use crate::domain::typed::clean;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, Reach};

pub const YES: Action = buttons::CONFIRM_REFERRAL
    .answered_by(|call, token| Box::pin(answer(call, token, true)))
    .as_a_page("Confirm the referral", about);
pub const NO: Action = buttons::DENY_REFERRAL
    .answered_by(|call, token| Box::pin(answer(call, token, false)))
    .as_a_page("Say that you referred nobody", about);

fn about(_: &Reader, _: &str) -> String {
    "An applicant has named you as the member who referred them. Your answer goes to the secretaries.".into()
}

/// This many words hold a sentence. A pasted essay is not searched to its end.
const MOST_WORDS: usize = 40;

pub enum Referral {
    Nobody,
    /// The text fits no single member. This is what the applicant wrote.
    Unclear(String),
    Found(PersonId, Box<NamedNotice>),
}

impl Referral {
    /// Finds the referrer, and adds the question for them to `follow_ups`.
    pub fn find_and_ask(
        reader: &Reader,
        screener: &Screener,
        applicant: &RowRef<Person>,
        follow_ups: &mut Batch,
    ) -> Self {
        if !screener.names_a_referrer() {
            return Self::Nobody;
        }
        let mut named = people_in(reader, screener.referred());
        named.retain(|person| person.is_vetted() && person.to_ref() != *applicant);
        let [referrer] = named.as_slice() else {
            return Self::Unclear(excerpt(screener.referred(), 100));
        };
        // The applicant's UUID would give away their temporary id, so the buttons hold a digest.
        let token = digest(applicant);
        let chapter = escape(&reader.settings.chapter_name);
        let question = Message::from(format!(
            "Hey! Someone listed you as a referral for {chapter}.\nCan you confirm you referred them? (We won't share their name or contact info.)"
        ))
        .with(buttons::CONFIRM_REFERRAL.control("✅ Yes, I referred them", Style::Primary, &token))
        .with(buttons::DENY_REFERRAL.control("❌ No, I didn't", Style::Plain, &token));
        let ping = Notice::to_person(referrer, Eligible::Members, question, "A referral")
            .keyed(format!("referral:{applicant}"))
            .because("an applicant named you")
            .needing_its_buttons(Batch::default())
            .rechecking(&NamedAsReferrer {
                applicant: applicant.clone(),
                referrer: referrer.to_ref(),
            });
        follow_ups.enqueue(&ping);
        Self::Found(referrer.id, Box::new(people::named_notice(reader, referrer, ping)))
    }

    pub fn referrer(&self) -> Option<PersonId> {
        if let Self::Found(referrer, _) = self { Some(*referrer) } else { None }
    }

    /// Returns a line for the secretary about whether the referrer was asked. It is empty, or
    /// begins with a line break.
    pub async fn report(&self, bot: &Bot) -> String {
        let (referrer, reach) = match self {
            Self::Nobody => return String::new(),
            Self::Unclear(text) => {
                return format!(
                    "\n⚠️ I cannot tell which member the referral “{text}” means. If you know who it is, use `/roster edit field:referrer`."
                );
            }
            Self::Found(_, ping) => (&ping.name, bot.journal.wait_for_result(&ping.notice).await),
        };
        match reach {
            Some(Reach::Dm | Reach::Email) => {
                format!("\nAsked to confirm the referral: {referrer}")
            }
            Some(_) => {
                format!(
                    "\n⚠️ Referred by {referrer}, whom I cannot reach. Please ask them yourself."
                )
            }
            None => format!("\nReferred by {referrer}. I will keep trying to ask them."),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct NamedAsReferrer {
    applicant: RowRef<Person>,
    referrer: RowRef<Person>,
}

impl Recheck for NamedAsReferrer {
    const KIND: &'static str = "referral";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let referrer = reader.records.by_ref(&self.referrer).map(|person| person.id);
        let awaits_them = |applicant: Arc<Person>| {
            (applicant.referred_by() == referrer || !reader.records.has(person::REFERRED_BY))
                && !applicant.referral_confirmed()
        };
        Ok(Verdict::true_if(reader.records.by_ref(&self.applicant).is_some_and(awaits_them)))
    }
}

/// Finds the people whom free text names. It tries the whole text as a name, then phrases inside
/// it, and then similar names.
fn people_in(reader: &Reader, text: &str) -> Vec<Arc<Person>> {
    let text = clean(text);
    let words: Vec<&str> = text
        .split_whitespace()
        .map(|word| word.trim_matches(|c| ",.!?;:()\"".contains(c)))
        .take(MOST_WORDS)
        .collect();
    for length in [words.len().max(1), 3, 2, 1] {
        // Inside a sentence, a single word counts as a name only if it begins with a capital or
        // `@`.
        let could_be_name = |phrase: &&[&str]| {
            length > 1
                || words.len() <= 2
                || phrase[0].starts_with(|c: char| c == '@' || c.is_uppercase())
        };
        let named = words
            .windows(length)
            .filter(could_be_name)
            .flat_map(|phrase| reader.records.people_named(&phrase.join(" ")));
        let named: BTreeMap<_, _> = named.map(|person| (person.id, person)).collect();
        if !named.is_empty() {
            return named.into_values().collect();
        }
    }
    if words.len() <= 3 { reader.records.people_like(&words.join(" ")) } else { Vec::new() }
}

async fn answer(call: &Call, token: &str, confirmed: bool) -> Result<()> {
    let not_theirs =
        || Error::mistake("This question is not for you, or no longer needs an answer.");
    call.write(|plan| {
        let referrer = call.person(plan)?;
        let referrer = referrer.ok_or_else(not_theirs)?;
        plan.records.require(&[person::REFERRED_BY])?;
        let referred = plan.records.find::<Person>(person::REFERRED_BY, referrer.id);
        let applicant = referred.iter().find(|person| digest(&person.to_ref()) == token);
        let applicant = applicant.ok_or_else(not_theirs)?;
        if call.is_on_a_page() && confirmed && applicant.referral_confirmed() {
            refuse!("You have already confirmed this referral. Thank you.");
        }
        plan.change.update(applicant.id, person::REFERRAL_CONFIRMED.to(confirmed));

        if let Some(channel) = plan.records_channel() {
            // An answer that changes the record is always posted. A “no” that changes nothing is
            // posted only once.
            let is_a_change = applicant.referral_confirmed() != confirmed;
            let first_no = format!("referral-denied:{}", applicant.to_ref());
            let referrer = people::mention(plan, &referrer);
            let applicant = people::name(applicant);
            let line = if confirmed {
                format!("✅ {referrer} confirms that they referred {applicant}.")
            } else {
                format!("⚠️ {referrer} says that they did not refer {applicant}.")
            };
            match (is_a_change, confirmed) {
                (true, _) => plan.follow_ups.enqueue(&Post::new(channel, line)),
                (false, false) => {
                    plan.follow_ups.enqueue(&Post::new(channel, line).keyed(first_no))
                }
                (false, true) => {}
            }
        }
        Ok(())
    })
    .await?;
    let answer = if confirmed { "yes" } else { "no" };
    call.say(format!("Thank you. Your answer is recorded: {answer}.")).await
}
