//! The invented servers, roles and channels that every stand-in starts with.

/// The only bot token that is accepted.
pub const TOKEN: &str = "sandbox.discord.token";

/// The members' server.
pub const MAIN_GUILD: u64 = 1_100_000_000_000_000_001;
/// The server where applicants are vetted.
pub const UNVETTED_GUILD: u64 = 1_100_000_000_000_000_002;
/// The bot's account.
pub const BOT_USER: u64 = 1_100_000_000_000_000_003;
/// The bot's application.
pub const APPLICATION: u64 = 1_100_000_000_000_000_004;
/// Who owns the servers and the application; not a member of either.
pub const OWNER: u64 = 1_100_000_000_000_000_005;

/// The bot's own role, above all others.
pub const BOT_ROLE: u64 = 1_100_000_000_000_000_101;
/// The role of the highest tier.
pub const CENTRAL_COMMITTEE: u64 = 1_100_000_000_000_000_102;
/// The role of chapter representatives.
pub const REPRESENTATIVE: u64 = 1_100_000_000_000_000_103;
/// The role of chapter organizers.
pub const ORGANIZER: u64 = 1_100_000_000_000_000_104;
/// The role of vetted members.
pub const VETTED: u64 = 1_100_000_000_000_000_105;
/// The bot's own role on the unvetted server.
pub const UNVETTED_BOT_ROLE: u64 = 1_100_000_000_000_000_106;

/// `#events`, the forum where events are posted.
pub const EVENTS_FORUM: u64 = 1_100_000_000_000_000_201;
/// `#instruction`, which holds the organizers' threads.
pub const INSTRUCTION: u64 = 1_100_000_000_000_000_202;
/// `#donations`.
pub const DONATIONS: u64 = 1_100_000_000_000_000_203;
/// `#feedback`.
pub const FEEDBACK: u64 = 1_100_000_000_000_000_204;
/// `#fallback`, for notices with no better home.
pub const FALLBACK: u64 = 1_100_000_000_000_000_205;
/// `#alerts`.
pub const ALERTS: u64 = 1_100_000_000_000_000_206;
/// `#records-workstream`.
pub const RECORDS_WORKSTREAM: u64 = 1_100_000_000_000_000_207;
/// `#records-committee`.
pub const RECORDS_COMMITTEE: u64 = 1_100_000_000_000_000_208;
/// `#moderator-log`.
pub const MODERATOR_LOG: u64 = 1_100_000_000_000_000_209;
/// `#general`, where people are unless told otherwise.
pub const GENERAL: u64 = 1_100_000_000_000_000_210;
/// `#welcome`, the only channel of the unvetted server.
pub const WELCOME: u64 = 1_100_000_000_000_000_211;

/// The one tag that the forum offers.
pub const EVENT_TAG: u64 = 1_100_000_000_000_000_301;

/// Discord's permission bits, as far as the stand-in knows them.
pub mod permission {
    /// Create Invite.
    pub const CREATE_INVITE: u64 = 1;
    /// View Channel.
    pub const VIEW_CHANNEL: u64 = 1 << 10;
    /// Manage Channels.
    pub const MANAGE_CHANNELS: u64 = 1 << 4;
    /// Send Messages.
    pub const SEND_MESSAGES: u64 = 1 << 11;
    /// Embed Links.
    pub const EMBED_LINKS: u64 = 1 << 14;
    /// Attach Files.
    pub const ATTACH_FILES: u64 = 1 << 15;
    /// Read Message History.
    pub const READ_MESSAGE_HISTORY: u64 = 1 << 16;
    /// Manage Roles.
    pub const MANAGE_ROLES: u64 = 1 << 28;
    /// Manage Threads.
    pub const MANAGE_THREADS: u64 = 1 << 34;
    /// Create Public Threads.
    pub const CREATE_PUBLIC_THREADS: u64 = 1 << 35;
    /// Send Messages in Threads.
    pub const SEND_MESSAGES_IN_THREADS: u64 = 1 << 38;
    /// Create Events.
    pub const CREATE_EVENTS: u64 = 1 << 44;
    /// Pin Messages.
    pub const PIN_MESSAGES: u64 = 1 << 51;

    /// What the bot's role starts with: all of the above but Manage Threads, so that locks bite.
    pub const BOT_DEFAULT: u64 = VIEW_CHANNEL
        | CREATE_INVITE
        | SEND_MESSAGES
        | EMBED_LINKS
        | ATTACH_FILES
        | READ_MESSAGE_HISTORY
        | MANAGE_ROLES
        | CREATE_PUBLIC_THREADS
        | SEND_MESSAGES_IN_THREADS
        | CREATE_EVENTS
        | PIN_MESSAGES;
}

/// The name of each server.
pub(super) const GUILDS: [(u64, &str); 2] =
    [(MAIN_GUILD, "Example Chapter"), (UNVETTED_GUILD, "Example Chapter Vetting")];

/// The roles that people on the main server can hold, lowest first.
pub(super) const ROLES: [(u64, &str); 4] = [
    (VETTED, "Vetted"),
    (ORGANIZER, "Chapter Organizer"),
    (REPRESENTATIVE, "Chapter Representative"),
    (CENTRAL_COMMITTEE, "Central Committee"),
];

/// The text channels of the main server.
pub(super) const TEXT_CHANNELS: [(u64, &str); 9] = [
    (INSTRUCTION, "instruction"),
    (DONATIONS, "donations"),
    (FEEDBACK, "feedback"),
    (FALLBACK, "fallback"),
    (ALERTS, "alerts"),
    (RECORDS_WORKSTREAM, "records-workstream"),
    (RECORDS_COMMITTEE, "records-committee"),
    (MODERATOR_LOG, "moderator-log"),
    (GENERAL, "general"),
];
