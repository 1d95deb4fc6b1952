//! A poll's tally in the records channel.

use super::state;
use super::state::{Ending, POLLS, Poll, UNREACHED};
use crate::bot::refresh::RunWatchers;
use crate::discord::text::clip;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::step::Step;
use crate::people::vetting::{ASKED, Asked};
use crate::people::{next_step, vetting};

/// Names are cut to this width, so that ten times with twenty names each fit in a message.
const NAME_WIDTH: usize = 14;

pub const POSTED: Mark<String, Posted> = Mark::new("notice:poll:", Lifetime::While(state::is_open));

/// A digest of each poll's people as the watcher last saw them.
pub const SEEN: Mark<String, String> = Mark::new("seen-poll:", Lifetime::While(state::is_open));

/// Posts the tally or brings it up to date, and again as each of its times passes.
#[derive(Serialize, Deserialize)]
pub struct ShowTally(pub String);

impl BackgroundJob for ShowTally {
    const KIND: &'static str = "poll-tally";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.clone()
    }

    fn describe(&self) -> String {
        "Updating a vetting poll's tally".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some((poll, channel)) = bot.marks.get(POLLS, &self.0)?.zip(bot.records_channel())
        else {
            return Ok(Outcome::DONE);
        };
        if poll.ending.is_none() && poll.last_time() <= bot.now() {
            bot.write(|plan| plan_expiry(plan, &self.0)).await?;
        }
        // Booking reads the records again, so the cache will do here.
        let message = bot.cached(|reader| tally(reader, &poll)).leniently()?;
        bot.outbox.post_or_edit(POSTED, &self.0, channel, &message).await?;
        let next = poll.times.iter().find(|starts| **starts > bot.now() && poll.ending.is_none());
        Ok(next.map_or(Outcome::DONE, |starts| Outcome::Later(*starts)))
    }
}

/// Finds the open polls that have lost someone, or in which someone has a new name.
pub struct ChangedPolls;

impl Watcher for ChangedPolls {
    const SUBJECT: &str = "vetting polls";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for (id, poll) in reader.marks.entries(POLLS)? {
            if poll.why_over(reader).is_some() {
                continue;
            }
            let names = || Vec::from_iter(poll.party(reader).everyone().map(|it| people::name(it)));
            let seen = digest(&reader.records.ignoring_gaps(names));
            if reader.marks.get(SEEN, &id)?.as_ref() != Some(&seen) {
                batch.set(SEEN, &id, &seen);
                batch.enqueue(&ShowTally(id));
            }
        }
        Ok(())
    }
}

/// Shows the caller the tally of a vettee's poll.
pub async fn show_for(call: &Call, vettee: &Person) -> Result<()> {
    let look = |reader: &Reader| {
        let id = vetting::poll_of(reader, &*reader.records.again(vettee)?)?;
        id.map(|id| tally(reader, &Poll::open_with_id(reader, &id)?)).transpose()
    };
    match call.view(look).await? {
        Some(tally) => call.dialog.show(&tally).await,
        None => {
            next_step::reply(call, format!("{} is in no open poll.", people::name(vettee)), vettee)
                .await
        }
    }
}

fn tally(reader: &Reader, poll: &Poll) -> Result<Message> {
    let party = poll.party(reader);
    let vettees = list_or(party.vettees.iter().map(|vettee| people::name(vettee)), "nobody");
    if let Some(why) = poll.why_over(reader) {
        return Ok(format!("🗓️ The vetting poll for {vettees} is closed: {why}.").into());
    }

    let bookable = poll.bookable(reader)?;
    let mut text = format!("Vettees: {vettees}");
    for (number, starts) in poll.numbered_times() {
        let coming = poll.party_at(reader, starts)?;
        let remark = match bookable.first() {
            _ if starts <= reader.now() => " (passed)",
            Some(best) if *best == starts => " ⭐ best",
            _ => "",
        };
        text += &format!(
            "\n**{number}. {}**{remark}\nCan come: {} · Panel: {}",
            reader.show(starts),
            short_names(&coming.vettees),
            short_names(&coming.panel)
        );
    }
    text += &other_answers(reader, poll)?;
    if bookable.is_empty() {
        text += "\nA time can be booked once a vettee and a panelist can both make it.";
    }

    let mut message = Message::embed("🗓️ Vetting poll", clip(&text, Message::EMBED_WIDTH));
    for (rank, starts) in bookable.into_iter().enumerate() {
        let style = if rank == 0 { Style::Primary } else { Style::Plain };
        let when = starts.with_timezone(&reader.settings.zone).format("%a %b %-d, %-I:%M %p");
        let label =
            if rank == 0 { format!("Book the best: {when}") } else { format!("Book {when}") };
        message = message.with(buttons::BOOK.control(
            &label,
            style,
            format!("{}:{}", poll.id, starts.timestamp()),
        ));
    }
    Ok(message
        .with(buttons::VOTE_FOR_SOMEONE.control("Answer for someone", Style::Plain, &poll.id))
        .with(buttons::CLOSE_POLL.control("Close the poll", Style::Plain, &poll.id)))
}

/// Returns lines that name who can make no time, who has not answered and who was not reached. Each
/// line begins with a line break.
fn other_answers(reader: &Reader, poll: &Poll) -> Result<String> {
    let mut unreached = Vec::new();
    let mut silent = Vec::new();
    let mut unable = Vec::new();
    for person in poll.party(reader).everyone() {
        let name = people::name(person);
        match poll.answer_of(reader, person)? {
            Some(answer) if answer.is_empty() => unable.push(name),
            Some(_) => {}
            None if reader.marks.contains(UNREACHED, &poll.key(person))? => unreached.push(name),
            None => silent.push(name),
        }
    }
    let groups = [
        ("Cannot make any of these times", unable),
        ("No answer yet", silent),
        ("⚠️ Could not be reached", unreached),
    ];
    let groups = groups.into_iter().filter(|(_, names)| !names.is_empty());
    Ok(groups.map(|(heading, names)| format!("\n{heading}: {}", names.join(", "))).collect())
}

fn short_names(people: &[Arc<Person>]) -> String {
    list_or(people.iter().map(|person| excerpt(&people::menu_label(person), NAME_WIDTH)), "none")
}

/// Ends a poll whose last time has passed, unless it has already ended.
pub fn plan_expiry(plan: &mut Plan, id: &String) -> Result<()> {
    let Some(poll) = plan.marks.get(POLLS, id)?.filter(|poll| poll.ending.is_none()) else {
        return Ok(());
    };
    let party = poll.party(plan);
    plan_ending(plan, &poll, Ending::Expired, &Vec::from_iter(party.everyone().cloned()))?;
    let mut waiting = party.vettees;
    waiting.retain(|it| it.is_applicant() && vetting::coming_session(plan, it).is_none());
    if let Some(channel) = plan.records_channel().filter(|_| !waiting.is_empty()) {
        let names = list_or(waiting.iter().map(|vettee| people::name(vettee)), "");
        let buttons = waiting.iter().map(|it| Step::FindTime.button_with_name(it, Style::Plain));
        let text =
            format!("🗓️ The times of the poll for {names} have all passed, and none was booked.");
        plan.follow_ups.enqueue(&Post::new(channel, Message::from(text).with_all(buttons)));
    }
    Ok(())
}

pub fn plan_ending(
    plan: &mut Plan,
    poll: &Poll,
    ending: Ending,
    left_out: &[Arc<Person>],
) -> Result<()> {
    poll.lock(plan);
    let batch = &mut plan.follow_ups;
    batch.set(POLLS, &poll.id, &Poll { ending: Some(ending), ..poll.clone() });
    batch.enqueue(&ShowTally(poll.id.clone()));
    batch.enqueue(&RunWatchers);
    let mut others = plan.reader.marks.entries(POLLS)?;
    others.retain(|(id, other)| *id != poll.id && other.why_over(&plan.reader).is_none());
    for vettee in &poll.vettees {
        match others.iter().find(|(_, other)| other.vettees.contains(vettee)) {
            Some((id, other)) => {
                batch.set(ASKED, vettee, &Asked { poll: id.clone(), last_time: other.last_time() })
            }
            None => batch.remove(ASKED, vettee),
        }
    }
    for person in left_out {
        let next = if person.is_applicant() { " You keep your place in the queue." } else { "" };
        let text = format!(
            "🗓️ The vetting poll is closed, and you are not booked for any of its times.{next}"
        );
        batch.enqueue(
            &Notice::to_person(person, Eligible::StillWithUs, text, "A vetting poll")
                .because("you were asked in this poll")
                .needing_its_buttons(Batch::default()),
        );
    }
    Ok(())
}
