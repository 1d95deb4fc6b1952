//! Pages on the bot's own server, and the signed links that lead to them.
//!
//! A link names one page and one account, and expires. Opening it must change nothing, because mail
//! scanners and Discord's previews open links. Only a page's own form may do the work.

use std::any::Any;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use bytes::Bytes;
use chrono::{DateTime, TimeDelta, Utc};
use futures::future::BoxFuture;
use hmac::{Hmac, Mac};
use parking_lot::Mutex;
use serde_json::Value as Json;
use serenity::all::UserId;
use sha2::Sha256;
use uuid::Uuid;

use super::{Asker, Bot, Chapter, Mark, Reader, access};
use crate::discord::File;
use crate::domain::tier::Tier;
use crate::error::{Error, Result, refuse};
use crate::journal::Lifetime;

/// The first item signs every link. It is a list so that two callers cannot each make a key.
pub(super) const LINK_KEY: Mark<(), Vec<String>> = Mark::new("link-key", Lifetime::UntilRemoved);
const SIGNATURE_BYTES: usize = 18;

#[derive(Clone, Copy)]
pub(crate) struct Page {
    /// It is part of the link, and of what the link's signature covers.
    pub route: &'static str,
    /// The command that gives a link to it.
    pub command: &'static str,
    /// It is checked again at each request.
    pub tier: Tier,
    pub link_lasts: TimeDelta,
    pub answer: for<'a> fn(&'a Visit) -> BoxFuture<'a, Result<Shown>>,
}

/// What a page answers with.
pub(crate) enum Shown {
    /// The template is the text of a file in `templates/pages`.
    Html {
        title: &'static str,
        template: &'static str,
        values: Json,
    },
    Download(File),
}

/// What a form has sent.
#[derive(Default)]
pub(crate) struct Submitted {
    pub fields: BTreeMap<String, String>,
    pub file: Option<Bytes>,
}

impl Submitted {
    /// A field that was not sent is empty.
    pub fn field(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }
}

/// Why a link leads nowhere.
pub(crate) enum BadLink {
    Unknown,
    Expired(Page),
}

/// One request, by a link that the bot has signed.
pub(crate) struct Visit {
    pub bot: Arc<Bot>,
    pub page: Page,
    user: UserId,
    expires: DateTime<Utc>,
    /// It is empty when the link is only opened.
    pub form: Submitted,
}

/// What pages keep between requests, by page and account. None of it reaches the disk.
pub(super) type Sessions = Arc<Mutex<HashMap<(&'static str, UserId), Session>>>;

pub(super) struct Session {
    expires: DateTime<Utc>,
    state: Arc<dyn Any + Send + Sync>,
}

impl Page {
    /// Returns `None` if the bot has no public address.
    pub fn link_for(&self, chapter: &Chapter, user: UserId) -> Result<Option<String>> {
        let Some(base) = &chapter.settings.public_url else { return Ok(None) };
        let signed = format!("{user}.{}", (chapter.now() + self.link_lasts).timestamp());
        if !chapter.marks.contains(LINK_KEY, &())? {
            let key = format!("{}{}", Uuid::new_v4(), Uuid::new_v4());
            chapter.marks.append_new(LINK_KEY, &(), &[key])?;
        }
        let mac = self
            .mac(chapter, &signed)
            .ok_or_else(|| Error::fault("the key for links cannot be read"))?;
        let signature =
            BASE64_URL_SAFE_NO_PAD.encode(&mac.finalize().into_bytes()[..SIGNATURE_BYTES]);
        Ok(Some(format!("{base}/p/{}/{signed}.{signature}", self.route)))
    }

    fn mac(&self, chapter: &Chapter, signed: &str) -> Option<Hmac<Sha256>> {
        let keys = chapter.marks.get(LINK_KEY, &()).ok()??;
        let mac = Hmac::<Sha256>::new_from_slice(keys.first()?.as_bytes()).ok()?;
        Some(mac.chain_update(format!("{}/{signed}", self.route)))
    }
}

impl Visit {
    /// Checks a link. That takes no call to Grist or Discord.
    pub fn by_link(bot: &Arc<Bot>, route: &str, token: &str) -> Result<Self, BadLink> {
        let check = || {
            let page = *bot.pages.iter().find(|page| page.route == route)?;
            let (signed, signature) = token.rsplit_once('.')?;
            let signature = BASE64_URL_SAFE_NO_PAD
                .decode(signature)
                .ok()
                .filter(|it| it.len() == SIGNATURE_BYTES)?;
            page.mac(bot, signed)?.verify_truncated_left(&signature).ok()?;
            let (user, expires) = signed.split_once('.')?;
            let expires = DateTime::from_timestamp_secs(expires.parse().ok()?)?;
            Some(Self {
                bot: bot.clone(),
                page,
                user: user.parse().ok()?,
                expires,
                form: Submitted::default(),
            })
        };
        match check() {
            Some(visit) if visit.expires > bot.now() => Ok(visit),
            Some(visit) => Err(BadLink::Expired(visit.page)),
            None => Err(BadLink::Unknown),
        }
    }

    /// Refuses unless the link's account has the page's tier now, and may act as an officer.
    pub async fn admit(&self) -> Result<()> {
        let bot = &self.bot;
        let member = bot.discord.member(bot.discord.guild, self.user).await?;
        let tier = member.map(|member| bot.settings.discord.roles.tier_of(&member.roles));
        if tier < Some(self.page.tier) {
            refuse!(
                "This page needs the {} role, which you no longer have in Discord.",
                self.page.tier
            );
        }
        bot.ready().await?;
        bot.records.cache.expire_check();
        let is_barred =
            |reader: &Reader| Ok(reader.records.is_barred_from_office(self.user.into()));
        if bot.read(is_barred).await? { Err(access::barred()) } else { Ok(()) }
    }

    pub fn asker(&self) -> Asker {
        Asker { user: Some(self.user), command: Some(self.page.command.into()) }
    }

    /// Returns what this account's earlier requests have left. It is dropped when the newest link that
    /// they have used expires.
    pub fn session<State: Default + Send + Sync + 'static>(&self) -> Arc<State> {
        let key = (self.page.route, self.user);
        let mut sessions = self.bot.sessions.lock();
        let earlier = sessions.get(&key);
        let state = earlier.and_then(|it| it.state.clone().downcast().ok()).unwrap_or_default();
        if earlier.is_some_and(|it| it.expires >= self.expires) {
            return state;
        }
        let expires = self.expires;
        sessions.insert(key, Session { expires, state: state.clone() });
        let (all, clock) = (Arc::downgrade(&self.bot.sessions), self.bot.clock.clone());
        tokio::spawn(async move {
            clock.sleep_until(expires).await;
            all.upgrade().inspect(|all| all.lock().retain(|_, session| session.expires > expires));
        });
        state
    }
}
