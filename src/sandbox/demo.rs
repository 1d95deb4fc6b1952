//! `pssbot demo`: a tour, and then a prompt.

use std::io::{IsTerminal, Write};

use chrono::{DateTime, TimeDelta};
use chrono_tz::America;
use tokio::io::{AsyncBufReadExt, BufReader};

use super::chapter::Chapter;
use crate::clock::{Clock, SystemClock};
use crate::discord::text::plain;
use crate::domain::dates::{show_moment, start_of_day};
use crate::error::{Error, Result};

const STARTS_AFTER_MIDNIGHT: TimeDelta = TimeDelta::hours(9);
const TOUR: &str = include_str!("tour.txt");
/// It is played unseen, so that there is an event to RSVP to, and a member with no Discord account.
/// The tour's own event is over by its end.
const COMING_EVENT: &str = "as olive
in general
/event new date:{day} region:South structured_event:R1 capacity:8
press Create the event
in instruction/R1
/event post
as chair
/roster add handle:Noor status:vetted email:noor@example.org
link noor@example.org
as rep
in general";
/// What these show has no markdown, so the asterisks of a masked address must stay.
const NOT_FROM_DISCORD: [&str; 3] = ["help", "open", "email"];
const INVITATION: &str = "\nYour turn. Type `help`, or try `as ada` and then `/pssbot help`; `quit` ends it. Nothing here is kept.\n";

pub async fn play(with_tour: bool) -> Result<()> {
    // The tour waits whole hours for its event to begin, so it always starts at one time of day.
    let zone = chrono_tz::America::Los_Angeles;
    let today = SystemClock.now().with_timezone(&zone).date_naive();
    let mut chapter =
        Chapter::prepare(start_of_day(today, zone) + STARTS_AFTER_MIDNIGHT, None).await?;
    // With an address that is known beforehand, the links to its pages open in a real browser.
    let address = std::net::TcpListener::bind("127.0.0.1:0")
        .and_then(|it| it.local_addr())
        .map_err(Error::fault)?;
    chapter.stage.settings.insert("PSSBOT_LISTEN".into(), address.to_string());
    chapter.stage.settings.insert("PSSBOT_PUBLIC_URL".into(), format!("http://{address}"));
    chapter.start_bot().await?;
    let day = (today + TimeDelta::days(10)).format("%-m/%-d").to_string();
    for line in TOUR.replace("{day}", &day).lines().filter(|_| with_tour) {
        print(&as_shown(&chapter.play(line).await?))?;
    }
    let later = (today + TimeDelta::days(24)).format("%-m/%-d").to_string();
    chapter.play(&COMING_EVENT.replace("{day}", &later)).await?;
    let link = chapter.emailed_link("Open your page")?;
    print(&format!(
        "\nNoor has only an email address, and has just been emailed this. Try it in a browser.\n{link}\n"
    ))?;
    let is_terminal = std::io::stdin().is_terminal();
    if is_terminal {
        print(INVITATION)?;
    }
    let mut lines = BufReader::new(tokio::io::stdin()).lines();
    loop {
        if is_terminal {
            print(&chapter.prompt())?;
        }
        let Some(line) = lines
            .next_line()
            .await
            .map_err(Error::fault)?
            .filter(|line| !["quit", "exit"].contains(&line.trim()))
        else {
            return chapter.stop_bot().await;
        };
        if !is_terminal {
            print(&format!("{}{line}\n", chapter.prompt()))?;
        }
        match chapter.line(line.trim()).await {
            Ok(text) if NOT_FROM_DISCORD.iter().any(|verb| line.trim().starts_with(verb)) => {
                print(&text)?
            }
            Ok(said) => print(&as_shown(&said))?,
            Err(error) => print(&format!("    {error}\n"))?,
        }
    }
}

/// Markdown and timestamps as Discord would draw them.
fn as_shown(text: &str) -> String {
    plain(&with_times_shown(text))
}

pub(super) fn with_times_shown(text: &str) -> String {
    let draw = |piece: &str| {
        let (stamp, rest) = piece.split_once('>')?;
        let (seconds, style) = stamp.split_once(':')?;
        let moment = DateTime::from_timestamp_secs(seconds.parse().ok()?)?;
        Some(
            if style == "R" {
                "a countdown".into()
            } else {
                show_moment(moment, America::Los_Angeles)
            } + rest,
        )
    };
    let mut pieces = text.split("<t:");
    let first = pieces.next().map(String::from);
    let drawn = pieces.map(|piece| draw(piece).unwrap_or_else(|| format!("<t:{piece}")));
    first.into_iter().chain(drawn).collect()
}

/// `println!` would panic once a pager has quit.
fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(Error::fault)
}
