//! An invented chapter, for the demo, `grist init --sample` and the tests.

use chrono::{DateTime, Days, NaiveDate, NaiveTime, Utc};
use chrono_tz::Tz;
use serde_json::{Map, Value as Json, json};
use sha2::{Digest, Sha256};

use super::tables::{
    Column, REGIONS, account, donation, event, location, officer_role, person, region_capacity,
    region_role, screener, status_action,
};
use crate::domain::{dues::DAYS_COVERED, money::DonationKind, status::Status, tier::Tier};
use crate::grist::Value;

/// Someone with a Discord account. Their row in `People` and in `Discord_users` is `id`.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub id: i64,
    pub username: &'static str,
    /// Their handle on the roster, and the name that Discord displays.
    pub handle: &'static str,
    pub snowflake: u64,
    pub email: &'static str,
    /// [`Tier::Anyone`] is an applicant, who is only on the unvetted server.
    pub tier: Tier,
    pub region: &'static str,
    pub other_names: &'static str,
    pub office: Option<&'static str>,
    pub onboarding_capacity: u32,
    /// Days since their present status took effect.
    pub status_age: u64,
    /// Days since their one donation, which covers a year.
    pub gift_age: u64,
}

macro_rules! member {
    ($id:literal, $username:literal, $handle:literal, $tier:ident, $region:literal
        $(, $field:ident: $value:expr)*) => {
        Member {
            $($field: $value,)*
            ..Member {
                id: $id,
                username: $username,
                handle: $handle,
                snowflake: 1_080_200_301_501_497_000 + $id,
                email: concat!($username, "@example.org"),
                tier: Tier::$tier,
                region: $region,
                other_names: "",
                office: None,
                onboarding_capacity: 0,
                status_age: 400,
                gift_age: 100,
            }
        }
    };
}

/// Everyone who has a Discord link, in the order of their row ids.
pub const MEMBERS: &[Member] = &[
    member!(1, "chair", "Chair", CentralCommittee, "Central", office: Some("Chair")),
    member!(2, "rep", "Rep", Representative, "South", office: Some("Secretary"), onboarding_capacity: 2),
    member!(3, "olive", "Olive", Organizer, "North", onboarding_capacity: 1),
    member!(4, "ada", "Ada", Vetted, "North", other_names: "Ada Quillfeather"),
    member!(5, "ben", "Ben", Vetted, "South", other_names: "Ben Marrowby", email: "ben.marrowby@example.com"),
    member!(6, "cleo", "Cleo", Vetted, "East"),
    member!(7, "dev", "Dev", Vetted, "Central"),
    member!(8, "eli", "Eli", Vetted, "Peninsula"),
    member!(9, "fern", "Fern", Vetted, "North", other_names: "Fern Hollowell", gift_age: 385),
    member!(10, "gil", "Gil", Vetted, "South", other_names: "Gil Amberlow", status_age: 21, gift_age: 355),
    member!(11, "hana", "Hana", Anyone, "East", status_age: 40, gift_age: 65),
];

/// The row in `People` of the applicant who has no Discord link and has not yet paid.
pub const UNLINKED_ID: i64 = 12;
/// The handle on that applicant's screener.
pub const UNLINKED_HANDLE: &str = "@Ivo_W";
pub const UNLINKED_EMAIL: &str = "ivo@example.org";

/// Nicknames, links, and the region for which each is the default.
pub const LOCATIONS: &[(&str, &str, Option<&str>)] = &[
    ("Cedar Range", "https://example.org/maps/cedar-range", Some("North")),
    ("Quarry Range", "https://example.org/maps/quarry-range", Some("South")),
    ("Grange Hall", "https://example.org/maps/grange-hall", None),
];

struct PastEvent {
    age: u64,
    kind: &'static str,
    region: &'static str,
    location: &'static str,
    counts_for_tog: bool,
    people: &'static [(Column, &'static [&'static str])],
}

const PAST_EVENTS: &[PastEvent] = &[
    PastEvent {
        age: 390,
        kind: "D1",
        region: "Central",
        location: "Grange Hall",
        counts_for_tog: true,
        people: &[(event::INSTRUCTORS, &["chair"]), (event::ATTENDEES, &["olive", "fern"])],
    },
    PastEvent {
        age: 150,
        kind: "P1",
        region: "North",
        location: "Cedar Range",
        counts_for_tog: true,
        people: &[
            (event::INSTRUCTORS, &["olive"]),
            (event::ASSISTANTS, &["rep"]),
            (event::ATTENDEES, &["ada", "cleo", "dev"]),
        ],
    },
    PastEvent {
        age: 100,
        kind: "P2",
        region: "South",
        location: "Quarry Range",
        counts_for_tog: true,
        people: &[
            (event::INSTRUCTORS, &["rep"]),
            (event::MEDICS, &["chair"]),
            (event::ATTENDEES, &["cleo", "dev"]),
        ],
    },
    PastEvent {
        age: 70,
        kind: "R1",
        region: "North",
        location: "Cedar Range",
        counts_for_tog: true,
        people: &[
            (event::INSTRUCTORS, &["olive"]),
            (event::GREETERS, &["dev"]),
            (event::ATTENDEES, &["cleo"]),
        ],
    },
    PastEvent {
        age: 45,
        kind: "Comp",
        region: "East",
        location: "Grange Hall",
        counts_for_tog: false,
        people: &[(event::INSTRUCTORS, &["chair"]), (event::ATTENDEES, &["cleo", "eli"])],
    },
];

/// The member with this username.
pub fn member(username: &str) -> Option<&'static Member> {
    MEMBERS.iter().find(|member| member.username == username)
}

/// The UUID of a sample row, which is the same in every document.
pub fn key(table: &str, id: i64) -> String {
    let mut bytes = [0; 16];
    bytes.copy_from_slice(&Sha256::digest(format!("{table} {id}"))[..16]);
    uuid::Builder::from_random_bytes(bytes).into_uuid().to_string()
}

/// The body of one `/apply` that fills an empty document made by `grist init`.
pub fn actions(now: DateTime<Utc>, zone: Tz) -> Vec<Json> {
    let mut sample = Sample { now: now.with_timezone(&zone), actions: Vec::new() };
    MEMBERS.iter().for_each(|member| sample.add_member(member));
    sample.add_unlinked_applicant();
    for region in REGIONS {
        sample.add([(region_capacity::REGION, (*region).into())]);
    }
    for &(nickname, url, default_for) in LOCATIONS {
        sample.add([
            (location::NICKNAME, nickname.into()),
            (location::URL, url.into()),
            (location::DEFAULT_FOR, default_for.into()),
        ]);
    }
    (1..).zip(PAST_EVENTS).for_each(|(id, past)| sample.add_event(id, past));
    sample.actions
}

struct Sample {
    now: DateTime<Tz>,
    actions: Vec<Json>,
}

impl Sample {
    fn add_member(&mut self, member: &Member) {
        let id = Value::Ref(member.id);
        self.add([
            (account::USERNAME, member.username.into()),
            (account::SNOWFLAKE, member.snowflake.to_string().into()),
            (account::DISPLAY, member.handle.into()),
            (account::JOINED, self.morning(member.status_age).into()),
        ]);
        self.add([
            (person::KEY, key(person::TABLE.id, member.id).into()),
            (person::COMMON_HANDLE, member.handle.into()),
            (person::ACCOUNT, id.clone()),
            (person::OTHER_NAMES, member.other_names.into()),
            (person::INITIAL_EMAIL, member.email.into()),
            (person::NATIONAL_NUMBER, national_number(member.id)),
            (person::CAPACITY, member.onboarding_capacity.into()),
        ]);
        self.add([(region_role::PERSON, id.clone()), (region_role::REGION, member.region.into())]);
        if let Some(office) = member.office {
            self.add([(officer_role::PERSON, id), (officer_role::ROLE, office.into())]);
        }
        let applied = member.status_age.max(member.gift_age) + 30;
        self.add_status(member.id, Status::JoinBacklog, applied);
        self.add_status(member.id, Status::WaitingForDonation, applied - 2);
        if member.tier == Tier::Anyone {
            self.add_status(member.id, Status::ReadyForVetting, member.status_age);
        } else {
            self.add_status(member.id, Status::ReadyForVetting, member.status_age + 20);
            self.add_status(member.id, Status::Vetted, member.status_age);
        }
        self.add_donation(member);
    }

    fn add_donation(&mut self, member: &Member) {
        let (kind, dollars) = match member.username {
            "eli" => (DonationKind::Waiver, 0),
            _ => (DonationKind::CashApp, 25),
        };
        self.add([
            (donation::KEY, key(donation::TABLE.id, member.id).into()),
            (donation::NAME, member.handle.into()),
            (donation::PERSON, Value::Ref(member.id)),
            (donation::AMOUNT, Value::Number(dollars.into())),
            (donation::KIND, kind.name().into()),
            (donation::PAID, self.morning(member.gift_age).into()),
            (donation::EFFECTIVE, self.day(member.gift_age).into()),
            (donation::DURATION, DAYS_COVERED.into()),
        ]);
    }

    fn add_unlinked_applicant(&mut self) {
        self.add([
            (person::KEY, key(person::TABLE.id, UNLINKED_ID).into()),
            (person::INITIAL_EMAIL, UNLINKED_EMAIL.into()),
            (person::NATIONAL_NUMBER, national_number(UNLINKED_ID)),
        ]);
        self.add([
            (screener::EMAIL, UNLINKED_EMAIL.into()),
            (screener::HANDLE, UNLINKED_HANDLE.into()),
            (screener::REGION, "North".into()),
            (screener::NATIONAL_NUMBER, national_number(UNLINKED_ID)),
            (screener::WHY_JOIN, "To learn safely, among neighbours.".into()),
            (screener::PROHIBITIONS, "None apply".into()),
            (screener::CREATED, self.morning(9).into()),
            (screener::PERSON, Value::Ref(UNLINKED_ID)),
        ]);
        self.add_status(UNLINKED_ID, Status::JoinBacklog, 8);
        self.add_status(UNLINKED_ID, Status::WaitingForDonation, 6);
    }

    fn add_status(&mut self, person: i64, status: Status, age: u64) {
        self.add([
            (status_action::PERSON, Value::Ref(person)),
            (status_action::STATUS, status.name().into()),
            (status_action::EFFECTIVE, self.morning(age).into()),
        ]);
    }

    fn add_event(&mut self, id: i64, past: &PastEvent) {
        let people = past.people.iter().map(|(role, usernames)| {
            let members = usernames.iter().filter_map(|username| member(username));
            (*role, Value::List(members.map(|member| Value::Ref(member.id)).collect()))
        });
        let details = [
            (event::KEY, key(event::TABLE.id, id).into()),
            (event::STARTS, self.morning(past.age).into()),
            (event::KINDS, past.kind.into()),
            (event::REGION, past.region.into()),
            (event::LOCATION, past.location.into()),
            (event::COUNTS_FOR_TOG, past.counts_for_tog.into()),
        ];
        self.add(details.into_iter().chain(people));
    }

    /// Adds a row to the table that its columns belong to, under that table's next id.
    fn add(&mut self, cells: impl IntoIterator<Item = (Column, Value)>) {
        let mut table = "";
        let mut fields = Map::new();
        for (column, value) in cells {
            table = column.table;
            fields.insert(column.id.into(), value.encode(column.kind.base()).unwrap_or_default());
        }
        let id = self.actions.iter().filter(|action| action[1] == table).count() + 1;
        self.actions.push(json!(["AddRecord", table, id, fields]));
    }

    fn day(&self, age: u64) -> NaiveDate {
        self.now.date_naive() - Days::new(age)
    }

    /// Ten o'clock, in the chapter's time zone, `age` days ago.
    fn morning(&self, age: u64) -> DateTime<Utc> {
        let local = self.day(age).and_time(NaiveTime::MIN) + chrono::TimeDelta::hours(10);
        let zoned = local.and_local_timezone(self.now.timezone()).earliest();
        zoned.map_or(local.and_utc(), |at| at.to_utc())
    }
}

fn national_number(person: i64) -> Value {
    (70_100 + person).to_string().into()
}
