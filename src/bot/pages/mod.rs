//! Pages on the bot's own server, and who may open each.
//!
//! Opening a link must change nothing, because mail scanners and Discord's previews open links.
//! Only a page's own form may do the work.

mod actions;
mod memory;

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use futures::future::BoxFuture;
use serde_json::Value as Json;
use serenity::all::UserId;

pub(crate) use self::actions::Action;
pub(super) use self::memory::Memory;
use super::{Asker, Bot, Call, Chapter, Reader, access};
use crate::discord::script::Script;
use crate::discord::{Control, Dialog, File};
use crate::domain::tier::Tier;
use crate::error::{Result, refuse};
use crate::notify::links::{Link, Links};
use crate::records::tables::Person;

#[derive(Clone, Copy)]
pub(crate) struct Page {
    /// The page's name in a link. The link's signature covers the route too.
    pub route: &'static str,
    pub access: Access,
    pub answer: for<'a> fn(&'a Visit) -> BoxFuture<'a, Result<Shown>>,
}

/// Who may open a page. It is checked again at each request.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    /// The officer who got the link from `command`, for as long as they have the tier.
    Officer { command: &'static str, tier: Tier },
    /// The person to whom the link was emailed, until their address changes or their status shuts
    /// them out.
    Person,
    /// Whoever has the link. Such a page must reveal nothing about anyone.
    AnyoneWithTheLink,
    /// Anyone, even without a signed link. Such a page must make no call to Grist, or strangers
    /// could use up the allowance.
    Anyone,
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
    /// The caller has asked too often.
    TooMany,
}

/// One part of a member's own page.
pub(crate) struct Section {
    pub heading: &'static str,
    pub if_empty: &'static str,
    pub cards: Vec<Card>,
}

pub(crate) struct Card {
    /// The title is plain text.
    pub title: String,
    /// The text uses Discord's markdown.
    pub text: String,
    /// Each button must be registered as an [`Action`], because the page turns it into a link.
    pub buttons: Vec<Control>,
}

pub(super) type SectionOf = fn(&Reader, &Person) -> Result<Section>;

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
    Expired(Access),
}

/// One request for a page.
pub(crate) struct Visit {
    pub bot: Arc<Bot>,
    pub page: Page,
    pub link: Link,
    /// The network from which the request came.
    pub network: String,
    /// Whether a form was posted. When the link is only opened, this is false and `form` is empty.
    pub is_submitted: bool,
    pub form: Submitted,
}

impl Chapter {
    /// Returns `None` if the bot has no public address.
    pub(crate) fn links(&self) -> Option<Links<'_>> {
        Links::of(&self.settings, &self.marks)
    }
}

impl Reader {
    /// Returns what each family has for a member's own page.
    pub fn sections_for(&self, person: &Person) -> Result<Vec<Section>> {
        self.sections.iter().map(|section_of| section_of(self, person)).collect()
    }
}

impl Visit {
    /// Starts a visit from the part of a link after `/p/`, and checks the link's signature and
    /// expiry. This makes no call to Grist or Discord.
    pub fn by_link(bot: &Arc<Bot>, path: &str) -> Result<Self, BadLink> {
        let links = bot.links().ok_or(BadLink::Unknown)?;
        let route = path.split('/').next().unwrap_or_default();
        let page = bot.pages.iter().find(|page| page.route == route).copied();
        let page = page.or_else(|| actions::page_at(bot, route)).ok_or(BadLink::Unknown)?;
        let link = match page.access {
            Access::Anyone => Link::default(),
            _ => match links.verify(path).ok_or(BadLink::Unknown)? {
                link if link.expires > bot.now() => link,
                _ => return Err(BadLink::Expired(page.access)),
            },
        };
        let (network, is_submitted, form) = Default::default();
        Ok(Self { bot: bot.clone(), page, link, network, is_submitted, form })
    }

    /// Returns whether the link's holder may still use the link. For an officer who may not, it
    /// returns an error that says why.
    pub async fn admit(&self) -> Result<bool> {
        let bot = &self.bot;
        if self.page.access == Access::Anyone {
            return Ok(true);
        }
        bot.ready().await?;
        bot.records.cache.expire_check();
        match self.page.access {
            Access::Officer { tier, .. } => self.admit_officer(tier).await.map(|()| true),
            Access::Person => {
                bot.read(|reader| Ok(access::holder_of(reader, &self.link).is_some())).await
            }
            _ => Ok(true),
        }
    }

    async fn admit_officer(&self, needed: Tier) -> Result<()> {
        let bot = &self.bot;
        let user = self.asker().user.unwrap_or_default();
        let member = bot.discord.member(bot.discord.guild, user).await?;
        if member.map(|member| bot.settings.discord.roles.tier_of(&member.roles)) < Some(needed) {
            refuse!("This page needs the {needed} role, which you no longer have in Discord.");
        }
        let is_barred = |reader: &Reader| Ok(reader.records.is_barred_from_office(user.into()));
        if bot.read(is_barred).await? { Err(access::barred()) } else { Ok(()) }
    }

    /// Returns the officer who is on the page.
    pub fn asker(&self) -> Asker {
        let Access::Officer { command, .. } = self.page.access else { return Asker::default() };
        let user = self.link.holder.parse::<UserId>().ok();
        Asker { user, command: Some(command.into()), person: None }
    }

    /// Returns a call for the person who holds the link, and the script that stands in for Discord.
    /// Without a form's `fields`, the call cannot write.
    pub fn call(&self, fields: Option<BTreeMap<String, String>>) -> (Call, Script) {
        let script = Script::new(fields);
        let call = Call {
            bot: self.bot.clone(),
            dialog: Dialog::on_a_page(self.bot.discord.clone(), script.clone()),
            command: None,
            link: Some(self.link.clone()),
            _unfinished: self.bot.calls.token(),
        };
        (call, script)
    }

    /// Returns the path of another page for the same person. The new link expires when this visit's
    /// link does.
    pub fn path_to(&self, button: &str) -> Result<String> {
        let url = self.bot.links().map(|links| links.url(&self.link.to_button(button)));
        Ok(path_in(&url.transpose()?.unwrap_or_default()))
    }
}

/// Returns only the path of a URL. A page may send forms only to its own host, and the browser may
/// have reached that host under another name.
pub(crate) fn path_in(url: &str) -> String {
    url::Url::parse(url).map(|url| url.path().to_owned()).unwrap_or_default()
}
