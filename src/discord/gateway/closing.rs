//! Why a connection ended, and what follows from that.

pub(crate) const BAD_TOKEN: &str =
    "Discord refused DISCORD_TOKEN. Reset the token in the developer portal, and copy it again.";
const UPGRADE: &str = "Install the newest pssbot.";

pub(super) enum Ending {
    /// The bot is stopping.
    Stopped,
    Resumable(String),
    /// The next connection must identify.
    SessionOver(String),
    /// Holds the cause and the fix. Connecting again would only use up the day's identifies.
    Fatal(String),
}

impl Ending {
    pub fn of_close_code(code: u16) -> Self {
        let fatal =
            |cause: &str, fix: &str| Self::Fatal(format!("{cause} {fix} (Close code {code}.)"));
        let closed = format!("Discord closed the connection with code {code}");
        match code {
            4004 => Self::Fatal(BAD_TOKEN.into()),
            4010 => fatal("Discord refused the bot's shard.", UPGRADE),
            4011 => fatal(
                "Discord says that the bot is on too many servers for one connection.",
                "Give the chapter an application of its own, with Public Bot switched off.",
            ),
            4012 => fatal("Discord no longer offers this version of its gateway.", UPGRADE),
            4013 => fatal("Discord does not know the intents that the bot asks for.", UPGRADE),
            4014 => fatal(
                "Discord refused the Server Members intent.",
                "Switch it on in the developer portal, under Bot.",
            ),
            4003 | 4007 | 4009 => Self::SessionOver(closed),
            _ => Self::Resumable(closed),
        }
    }
}
