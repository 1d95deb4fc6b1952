//! Settings that the released [`Config`](super::Config) has no field for.

use std::num::NonZeroU64;

use secrecy::SecretString;
use serenity::all::RoleId;

use super::source::Reader;
use super::{Problems, Settings};
use crate::domain::typed::clean;

const GRASS_ROLE: &str = "ROLE_ID_TOUCHER_OF_GRASS";
const REGION_ROLES: &str = "REGION_ROLE_IDS";
const TIER_ROLES: [&str; 4] = [
    "ROLE_ID_CENTRAL_COMMITTEE",
    "ROLE_ID_CHAPTER_REPRESENTATIVE",
    "ROLE_ID_CHAPTER_ORGANIZER",
    "ROLE_ID_VETTED",
];

#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    /// The calls that Grist's plan allows in a month. `None` means no limit.
    pub monthly_calls: Option<u32>,
    /// Whoever knows it can keep the monitor quiet.
    pub heartbeat_url: Option<SecretString>,
    /// Where to apply.
    pub screener_url: Option<String>,
    /// Where to pay.
    pub dues_url: Option<String>,
    /// Whether an applicant's donation sends their vetting invite without a press.
    pub auto_advance: bool,
    /// The days before the end of dues on which the renewal letter goes by itself. After it, they
    /// are negative.
    pub reminder_days: Vec<i64>,
    pub grass_role: Option<RoleId>,
    pub region_roles: Vec<(String, RoleId)>,
}

impl Options {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let options = Self::read(&mut reader);
        reader.finish(options)
    }

    pub(super) fn read(reader: &mut Reader) -> Self {
        let calls = |text: &str| text.replace([',', '_'], "").parse().ok().filter(|n| *n >= 100);
        let expected = "a whole number of 100 or more, such as 3000";
        let regions = "regions with their roles' ids, such as North=123,South=456";
        let days = "off, or days before the end of dues, from 300 to -300, such as 30,7,-14";
        let options = Self {
            monthly_calls: reader.parsed("GRIST_MONTHLY_CALLS", expected, calls),
            heartbeat_url: link(reader, "PSSBOT_HEARTBEAT_URL").map(Into::into),
            screener_url: link(reader, "SCREENER_URL"),
            dues_url: link(reader, "DUES_URL"),
            auto_advance: reader.flag("INTAKE_AUTO_ADVANCE").unwrap_or(false),
            reminder_days: (reader.parsed("DUES_REMINDER_DAYS", days, reminder_days))
                .unwrap_or_default(),
            grass_role: reader.id(GRASS_ROLE),
            region_roles: reader.parsed(REGION_ROLES, regions, region_roles).unwrap_or_default(),
        };
        options.refuse_tier_roles(reader);
        options
    }

    /// The roles besides the vetted one that follow the roster, each with its setting.
    pub fn roster_roles(&self) -> Vec<(&'static str, RoleId)> {
        let regions = self.region_roles.iter().map(|(_, role)| (REGION_ROLES, *role));
        self.grass_role.map(|role| (GRASS_ROLE, role)).into_iter().chain(regions).collect()
    }

    /// Each absent setting that turns something off, with what that is.
    pub fn features_off(&self) -> Vec<(&'static str, &'static str)> {
        let letters = match self.reminder_days.is_empty() {
            true => "the dues request",
            false => "the dues request, and the renewal letters of DUES_REMINDER_DAYS",
        };
        let all = [
            ("DUES_URL", letters, self.dues_url.is_some()),
            ("SCREENER_URL", "telling strangers where to apply", self.screener_url.is_some()),
        ];
        all.into_iter().filter(|(_, _, is_on)| !is_on).map(|(name, what, _)| (name, what)).collect()
    }

    /// Otherwise anyone who sets their own region could make themselves an officer.
    fn refuse_tier_roles(&self, reader: &mut Reader) {
        for tier in TIER_ROLES {
            let id = reader.text(tier);
            for (setting, role) in self.roster_roles() {
                if id == Some(role.to_string()) {
                    reader.complain(format!("{setting} must not name the role in {tier}."));
                }
            }
        }
    }
}

/// Checked as a URL, and kept as typed, with any `/` at its end.
fn link(reader: &mut Reader, name: &'static str) -> Option<String> {
    reader.url(name).and(reader.text(name))
}

fn reminder_days(list: &str) -> Option<Vec<i64>> {
    if list.eq_ignore_ascii_case("off") {
        return Some(Vec::new());
    }
    let day = |word: &str| word.parse().ok().filter(|days| (-300..=300).contains(days));
    clean(list).split([',', ' ']).filter(|word| !word.is_empty()).map(day).collect()
}

fn region_roles(list: &str) -> Option<Vec<(String, RoleId)>> {
    let pair = |entry: &str| {
        let (region, id) = entry.split_once('=')?;
        let id: NonZeroU64 = id.trim().parse().ok()?;
        (!region.trim().is_empty()).then(|| (region.trim().into(), id.into()))
    };
    clean(list).split(',').filter(|entry| !entry.trim().is_empty()).map(pair).collect()
}
