//! Signed links to the bot's own pages.
//!
//! A link names one holder and one purpose, and expires. Checking one takes no call to Grist.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use chrono::{DateTime, TimeDelta, Utc};
use hmac::{Hmac, Mac};
use sha2::Sha256;
use uuid::Uuid;

use crate::config::BotSettings;
use crate::error::{Error, Result};
use crate::journal::{Batch, Journal, Lifetime, Mark, Marks, digest};
use crate::records::Referable;
use crate::records::tables::Person;

/// The route of a member's own page.
pub const OWN_PAGE: &str = "me";
/// The page that emails a new link. Anyone may open it.
pub const NEW_LINK_PAGE: &str = "link";
/// A link in an email works for this long.
pub const LINK_LASTS: TimeDelta = TimeDelta::days(45);
const SIGNATURE_BYTES: usize = 18;

#[derive(Clone, Default)]
pub struct Link {
    pub route: String,
    /// A person's UUID, or an officer's Discord id. It is empty for someone who is not on the
    /// roster.
    pub holder: String,
    /// A digest of the person's addresses, so that the link dies when one of them changes.
    pub stamp: String,
    /// What the page is about, such as an event.
    pub argument: String,
    pub expires: DateTime<Utc>,
}

impl Link {
    /// Returns a link to a person's own page. Without a person, the link has no holder.
    pub fn for_person(person: Option<&Person>, now: DateTime<Utc>) -> Self {
        Self {
            route: OWN_PAGE.into(),
            holder: person.map(|it| it.to_ref().to_string()).unwrap_or_default(),
            stamp: person.map(stamp_of).unwrap_or_default(),
            argument: String::new(),
            expires: now + LINK_LASTS,
        }
    }

    /// Returns the same holder's link to the page that does what a button does.
    pub fn to_button(&self, id: &str) -> Self {
        let (route, argument) = id.split_once(':').unwrap_or((id, ""));
        Self { route: route.into(), argument: argument.into(), ..self.clone() }
    }

    pub fn was_made_for(&self, person: &Person) -> bool {
        self.stamp == stamp_of(person)
    }
}

fn stamp_of(person: &Person) -> String {
    // The former addresses keep a link dead if an address is changed and then changed back.
    digest(&(person.address_keys(), person.former_email_keys()))
}

/// Makes links, and checks them.
pub struct Links<'a> {
    base: &'a str,
    marks: &'a Marks,
}

impl<'a> Links<'a> {
    /// Returns `None` if the bot has no public address.
    pub fn of(settings: &'a BotSettings, marks: &'a Marks) -> Option<Self> {
        Some(Self { base: settings.public_url.as_deref()?, marks })
    }

    /// The mark that holds the signing key. It is a list whose first item signs every link, so that
    /// two callers who each add a key at once still sign with the same key.
    pub const fn key_mark<Context>() -> Mark<(), Vec<String>, Context> {
        Mark::new("link-key", Lifetime::UntilRemoved)
    }

    /// Makes every link so far stop working. The next link gets a new key.
    pub fn cancel_all(journal: &Journal) -> Result<()> {
        let mut batch = Batch::default();
        batch.remove(Self::key_mark::<()>(), &());
        journal.store_durably(&batch)
    }

    pub fn new_link_page(&self) -> String {
        format!("{}/p/{NEW_LINK_PAGE}", self.base)
    }

    pub fn url(&self, link: &Link) -> Result<String> {
        if !self.marks.contains(Self::key_mark::<()>(), &())? {
            let key = format!("{}{}", Uuid::new_v4(), Uuid::new_v4());
            self.marks.append_new(Self::key_mark::<()>(), &(), &[key])?;
        }
        let names =
            BASE64.encode(serde_json::to_vec(&[&link.holder, &link.stamp, &link.argument])?);
        let signed = format!("{}/{names}.{}", link.route, link.expires.timestamp());
        let mac =
            self.mac(&signed).ok_or_else(|| Error::fault("the key for links cannot be read"))?;
        let signature = BASE64.encode(&mac.finalize().into_bytes()[..SIGNATURE_BYTES]);
        Ok(format!("{}/p/{signed}.{signature}", self.base))
    }

    /// Reads what follows `/p/` in a link, if the bot has signed it. The link may have expired.
    pub fn verify(&self, path: &str) -> Option<Link> {
        let (signed, signature) = path.rsplit_once('.')?;
        let signature = BASE64.decode(signature).ok().filter(|it| it.len() == SIGNATURE_BYTES)?;
        self.mac(signed)?.verify_truncated_left(&signature).ok()?;
        let (route, rest) = signed.split_once('/')?;
        let (names, expires) = rest.split_once('.')?;
        let (holder, stamp, argument) = serde_json::from_slice(&BASE64.decode(names).ok()?).ok()?;
        let expires = DateTime::from_timestamp_secs(expires.parse().ok()?)?;
        Some(Link { route: route.into(), holder, stamp, argument, expires })
    }

    fn mac(&self, signed: &str) -> Option<Hmac<Sha256>> {
        let keys = self.marks.get(Self::key_mark::<()>(), &()).ok()??;
        Some(Hmac::<Sha256>::new_from_slice(keys.first()?.as_bytes()).ok()?.chain_update(signed))
    }
}
