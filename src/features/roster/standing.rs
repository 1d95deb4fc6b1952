//! `/roster standing`: who may vote.

use std::collections::BTreeMap;

use crate::discord::File;
use crate::discord::text::clip;
use crate::domain::dates::Leaning;
use crate::domain::status::Status;
use crate::domain::when::When;
use crate::features::prelude::*;
use crate::people::standing::{ends_of_dues, statuses_by};
use crate::spreadsheet;

const RULE: &str = "A member is in good standing on a day if their status then is “vetted” or “vetted (left discord)”, and a donation or a waiver covers that day. Discord plays no part.";
/// The most room that a list of names takes, so that the reply fits one message. The files have
/// everyone.
const NAMES_WIDTH: usize = 400;

/// Count the members in good standing, as for a vote, with a CSV file of their handles
///
/// It includes members without Discord, and lists separately those who are vetted but have not paid.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn standing(
    context: Context<'_>,
    #[description = "As of this day; today if left out"]
    #[max_length = 60]
    date: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let day = date.map_or(Ok(call.today()), |typed| nearest_day(&typed, call.today()))?;
    let look = |reader: &Reader| {
        let roll = Roll::on(reader, day)?;
        Ok((roll.text(reader), roll.files()?))
    };
    let (text, files) = call.view(look).await?;
    call.dialog.show_with_files(&text.into(), files).await
}

/// Parses a date. A vote may be past or still to come, so a date with no year means whichever such
/// day is nearer to today.
fn nearest_day(typed: &str, today: NaiveDate) -> Result<NaiveDate> {
    let read = |leaning| When::parse(typed, None, today, leaning).map(|when| when.day());
    let past = read(Leaning::Behind);
    let days = past.iter().copied().chain(read(Leaning::Ahead));
    days.min_by_key(|day| (*day - today).abs()).map_or(past, Ok).map_err(unclear_date)
}

struct Member {
    person: Arc<Person>,
    dues_end: Option<NaiveDate>,
}

/// The vetted members on one day.
#[derive(Default)]
struct Roll {
    day: NaiveDate,
    in_good_standing: Vec<Member>,
    unpaid: Vec<Member>,
    /// The people whose standing cannot be told, because a cell about their status or dues is
    /// unreadable.
    unknown: Vec<Member>,
}

impl Roll {
    fn on(reader: &Reader, day: NaiveDate) -> Result<Self> {
        reader.records.require(&[person::DUES_EXPIRATION])?;
        let donations = reader.records.select(|_: &Donation| true);
        // For today the document's own formulas decide, since a chapter may have changed them.
        let on_that_day = (day != reader.today()).then(|| {
            reader.records.skipping_typed_text(|| {
                (statuses_by(reader, day), ends_of_dues(reader, day, &donations))
            })
        });
        let as_they_stood = |person: &Person| match &on_that_day {
            None => person.is_vetted().then(|| person.dues_expiration()),
            Some((statuses, ends)) => {
                let status = statuses.get(&person.id)?.last()?.status();
                status.is_some_and(Status::is_vetted).then(|| ends.get(&person.id).copied())
            }
        };
        let mut everyone = reader.records.select(|_: &Person| true);
        everyone.sort_by_cached_key(|person| person.handle().to_lowercase());
        let mut roll = Self { day, ..Self::default() };
        for person in everyone {
            let (list, dues_end) = match reader.if_readable(|| as_they_stood(&person)) {
                Some(None) => continue,
                Some(Some(end)) if end > Some(day) => (&mut roll.in_good_standing, end),
                Some(Some(end)) if people::doubt_about_dues(reader, &person).is_none() => {
                    (&mut roll.unpaid, end)
                }
                _ => (&mut roll.unknown, None),
            };
            list.push(Member { person, dues_end });
        }
        Ok(roll)
    }

    fn text(&self, chapter: &Chapter) -> String {
        let mut by_region = BTreeMap::<&str, usize>::new();
        for member in &self.in_good_standing {
            let regions = member.person.regions().iter().map(String::as_str);
            let none = member.person.regions().is_empty().then_some("No region");
            regions.chain(none).for_each(|region| *by_region.entry(region).or_default() += 1);
        }
        let total = self.in_good_standing.len();
        let mut text =
            format!("🗳️ **{} in good standing on {}**", count(total, "member"), show_day(self.day));
        text.extend(
            by_region
                .iter()
                .map(|(region, members)| format!("\n• {}: {members}", excerpt(region, 40))),
        );
        if by_region.values().sum::<usize>() > total {
            text += "\nSomeone with several regions is counted in each, and once in the total.";
        }
        let others = [
            ("Vetted, but not paid", &self.unpaid),
            (
                "⚠️ Not counted, because a cell in Grist about their status or dues cannot be read",
                &self.unknown,
            ),
        ];
        for (heading, members) in others.into_iter().filter(|(_, members)| !members.is_empty()) {
            let names = list_or(members.iter().map(|member| people::name(&member.person)), "");
            text +=
                &format!("\n\n**{heading} ({}):** {}", members.len(), clip(&names, NAMES_WIDTH));
        }
        text += &format!("\n\n{RULE}");
        if self.day > chapter.today() {
            text += " That day is still ahead, so this goes by what has been paid so far.";
        } else if self.day < chapter.today() {
            text += " Regions and handles are today's, and a donation that has since been refunded covers nothing.";
        }
        text
    }

    fn files(&self) -> Result<Vec<File>> {
        let lists = [
            ("good-standing", &self.in_good_standing),
            ("vetted-but-not-paid", &self.unpaid),
            ("cannot-tell", &self.unknown),
        ];
        let row = |Member { person, dues_end }: &Member| {
            [
                spreadsheet::text(&people::menu_label(person)),
                spreadsheet::text(&person.regions().join(", ")),
                dues_end.map(|end| end.to_string()).unwrap_or_default(),
                if person.account().is_some() { "yes" } else { "no" }.into(),
            ]
        };
        let file = |(name, members): (&str, &Vec<Member>)| {
            let headings = ["Handle", "Regions", "Dues run out", "Discord account"];
            let content = spreadsheet::csv(headings, members.iter().map(row))?.into();
            Ok(File { name: format!("{name}-{}.csv", self.day), kind: "text/csv", content })
        };
        lists.into_iter().filter(|(_, members)| !members.is_empty()).map(file).collect()
    }
}
