//! The roster: people, their status history and their Discord accounts.

use super::*;

/// The date of the latest event of one type that a person attended.
macro_rules! last_taken {
    ($id:literal, $kind:literal) => {
        column($id, Date, Derived)
            .computed(concat!(
                "max((e.event_datetime.date() for e in $events_attended\n",
                "  if '", $kind, "' in (e.structured_event or ()) and isinstance(e.event_datetime, datetime.datetime)), default=None)"
            ))
            .reading(&[ATTENDED, event::STARTS, event::KINDS])
            .read_by("/rsvp, /member events")
    };
}

/// How many events of one type are in one of a person's lists.
macro_rules! times {
    ($id:literal, $list:ident, $list_id:literal, $kind:literal) => {
        column($id, Int, Derived)
            .computed(concat!(
                "sum(1 for e in $",
                $list_id,
                " if '",
                $kind,
                "' in (e.structured_event or ()))"
            ))
            .reading(&[$list, event::KINDS])
    };
}

const MASKED_EMAIL: &str = "def mask(part):
  if len(part) < 3:
    return part[:len(part) - 1] + '*' if part else ''
  return part[0] + '*' * (len(part) - 2) + part[-1]
local, at, domain = ($newsletter_email or '').rpartition('@')
labels = domain.split('.')
if not at or len(labels) < 2:
  return mask($newsletter_email or '')
return mask(local) + '@' + '.'.join([mask(label) for label in labels[:-1]] + labels[-1:])";

const MASKED_NUMBER: &str = "number = str($national_member_number or '').strip()
if len(number) < 3:
  return number[:len(number) - 1] + '*' if number else ''
return number[0] + '*' * (len(number) - 2) + number[-1]";

const NUMBER_CHECK: &str = "import hashlib
number = str($national_member_number or '').strip()
return hashlib.sha256(number.encode()).hexdigest()[0] if number else ''";

const EMAIL_KEYS_FORMULA: &str = "import hashlib
addresses = {(address or '').strip().lower() for address in ($initial_email_address, $preferred_email_address)}
return ' '.join(sorted(hashlib.sha256(address.encode()).hexdigest() for address in addresses if address))";

// Applicants also type such things as "none" for a number, and lists drop its leading zeros.
const MATCH_KEYS_FORMULA: &str =
    "number = str($national_member_number or '').strip().removesuffix('.0').lstrip('#0').upper()
numbers = ['#' + number] if any(letter.isdigit() for letter in number) else []
return numbers + str($email_keys or '').split()";

const SAME_NUMBER_FORMULA: &str =
    "numbers = [key for key in $bot_match_keys if key.startswith('#')]
others = People.lookupRecords(bot_match_keys=CONTAINS(numbers[0])) if numbers else []
return next((p for p in others if p.id != $id and not p.bot_merged_into), None)";

const NATIONAL_LIST_FORMULA: &str = "entries = National_roster.lookupRecords(person=$id)
if not entries:
  absent = 'not listed' if $bot_match_keys else 'nothing to match'
  return absent if National_roster.lookupOne() else ''
entry = max(entries, key=lambda e: (not e.dropped_on, e.number_on_roster == 'same', e.id))
until = ' until ' + entry.member_until.isoformat() if isinstance(entry.member_until, datetime.date) else ''
return 'dropped' if entry.dropped_on else (entry.national_status or 'active') + until";

// An applicant may type an address where the form asks for a handle.
const ALL_ALIASES: &str =
    "names = [$common_handle, $discord_id.discord_username, $discord_id.discord_display]
names += ($other_names or '').split(',')
names += Intake_screen_form.lookupRecords(validated_identity=$id).discord_handle
names = [name.strip() for name in names if name and name.strip()]
return [name for name in dict.fromkeys(names) if '@' not in name[1:]]";

const TOG_DATES_FORMULA: &str = "events = list($events_attended) + list($events_staffed)
days = {e.event_datetime.date() for e in events if e.counts_for_ToG and isinstance(e.event_datetime, datetime.datetime)}
return ', '.join(day.isoformat() for day in sorted(days) if day <= TODAY())";

const LAST_ACTIVE: &str = "events = list($events_staffed) + [e for e in $events_attended if e.counts_for_ToG]
past = [e for e in events if isinstance(e.event_datetime, datetime.datetime) and e.event_datetime.date() <= TODAY()]
return max(past, key=lambda e: (e.event_datetime, e.id), default=None)";

const STAFFED: &str = "events = list($events_instructed)
events += Events.lookupRecords(TAs=CONTAINS($id), cancelled=False)
events += Events.lookupRecords(greeter=CONTAINS($id), cancelled=False)
events += Events.lookupRecords(medic=CONTAINS($id), cancelled=False)
return sorted({e.id for e in events})";

pub(crate) const LETTER_OUTCOMES: &[&str] =
    &["sent by DM", "sent by email", "could not be reached", "not sent", "on its way"];
pub(crate) const FROM_DISCORD: &str = "from Discord";
pub(crate) const FROM_A_SPREADSHEET: &str = "from a spreadsheet";
pub(crate) const BY_AN_OFFICER: &str = "by an officer";
const ORIGINS: &[&str] = &[FROM_DISCORD, FROM_A_SPREADSHEET, BY_AN_OFFICER];
pub(crate) const RENEWAL_CHOICES: &[&str] = &["left out", "send anyway"];

/// Where a person's address may be, in the order in which mail tries them.
pub const ADDRESS_COLUMNS: [Column; 3] =
    [person::NEWSLETTER_EMAIL, person::PREFERRED_EMAIL, person::INITIAL_EMAIL];

table! {
    /// Everyone the chapter knows, from applicant to former member.
    person: "People", needed by "every command" => Person, PersonId {
        /// The name to show: their handle, else their Discord username, else a temporary id.
        HANDLE handle: String = column("default_handle", Text, Identifying).labelled("Handle")
            .computed("$common_handle or $discord_id.discord_username or 'temp_' + ($person_id or '')[:8]")
            .reading(&[COMMON_HANDLE, ACCOUNT, account::USERNAME, KEY])
            .read_by("every reply that names someone").names_the_row().published();
        /// What they like to be called.
        COMMON_HANDLE common_handle: String = column("common_handle", Text, Identifying).labelled("Chosen handle")
            .written_by("/member me").published();
        /// Their current status, which is their newest row in `Status_actions`.
        STATUS status: Option<Status> = column("most_recent_status", Choice(Status::CHOICES), Kept).labelled("Status")
            .computed("Status_actions.lookupOne(person=$id, order_by=('-status_effective_datetime', '-id')).status")
            .reading(&[status_action::PERSON, status_action::EFFECTIVE, status_action::STATUS])
            .read_by("/rsvp, /member me, /roster, /vetting, /treasurer").vital();
        /// Their Discord account.
        ACCOUNT account: Option<AccountId> = column("discord_id", Ref("Discord_users"), Remarks)
            .labelled("Discord account").written_by("every command that takes a member").vital().indexed();
        /// A UUID that never changes.
        KEY key: String = column("person_id", Text, Whose("Your record")).labelled("Person ID").initially("UUID()")
            .written_by("every message to a member").vital().indexed();
        /// Other names that they use, such as the one on their card, separated by commas.
        OTHER_NAMES other_names: String = column("other_names", Text, Identifying).written_by("/roster edit");
        /// Every name that the bot matches on.
        ALIASES aliases: Names = column("all_aliases_no_PII", ChoiceList(&[]), Derived).labelled("All aliases")
            .computed(ALL_ALIASES)
            .reading(&[COMMON_HANDLE, ACCOUNT, account::USERNAME, account::DISPLAY, OTHER_NAMES, screener::PERSON, screener::HANDLE])
            .read_by("matching donors, referrers and joiners by name");
        /// The address on their screener.
        INITIAL_EMAIL initial_email: String = column("initial_email_address", Text, Identifying).hidden()
            .written_by("/roster screener process");
        /// The address that they would rather use.
        PREFERRED_EMAIL preferred_email: String = column("preferred_email_address", Text, Identifying).hidden()
            .written_by("/member me edit");
        /// Where mail goes: the preferred address, else the initial one.
        NEWSLETTER_EMAIL newsletter_email: String = column("newsletter_email", Text, Derived).hidden()
            .computed("($preferred_email_address or '').strip() or ($initial_email_address or '').strip()")
            .reading(&[PREFERRED_EMAIL, INITIAL_EMAIL]).read_by("email to members whose DMs are closed");
        /// `newsletter_email`, masked.
        EMAIL_MASK masked_email: String = column("masked_email", Text, Identifying).computed(MASKED_EMAIL)
            .reading(&[NEWSLETTER_EMAIL]).read_by("/member me info");
        /// The SHA-256 of each trimmed, lower-cased address, separated by spaces.
        EMAIL_KEYS email_keys: String = column("email_keys", Text, Derived).computed(EMAIL_KEYS_FORMULA)
            .reading(&[INITIAL_EMAIL, PREFERRED_EMAIL])
            .read_by("matching donors, screeners and joiners by email");
        /// Their number with the national organization.
        NATIONAL_NUMBER national_number: String = column("national_member_number", Text, Identifying).hidden()
            .written_by("/roster screener process");
        /// `national_member_number`, masked.
        NATIONAL_NUMBER_MASK masked_national_number: String = column("masked_national_number", Text, Identifying)
            .computed(MASKED_NUMBER).reading(&[NATIONAL_NUMBER]).read_by("/member me info");
        /// One character of the SHA-256 of their national number. It tells apart most numbers that look the same when masked.
        NATIONAL_NUMBER_CHECK national_number_check: String = column("national_number_check", Text, Derived)
            .computed(NUMBER_CHECK).reading(&[NATIONAL_NUMBER])
            .read_by("telling similar national numbers apart in /roster find");
        /// What the latest national list says of them. It is empty until one has been imported.
        NATIONAL_LIST national_list: String = column("bot_national_list", Text, Derived).computed(NATIONAL_LIST_FORMULA)
            .reading(&[MATCH_KEYS, national::PERSON, national::DROPPED, national::NUMBER_ON_ROSTER, national::UNTIL, national::STANDING])
            .read_by("the national list on /roster info");
        /// The member whom their screener names.
        REFERRED_BY referred_by: Option<PersonId> = column("referred_by", Ref("People"), Remarks)
            .written_by("/roster screener process and link");
        /// Whether the member whom they named has confirmed the referral.
        REFERRAL_CONFIRMED referral_confirmed: bool = column("referral_confirmed", Bool, Kept)
            .written_by("the referrer's buttons");
        /// What their screener flagged for the secretaries.
        CONTACT_NOTES contact_notes: String = column("initial_contact_notes", Text, Remarks)
            .written_by("/roster screener process");
        /// Dated notes, one a line.
        NOTES notes: String = column("notes", Text, Remarks).written_by("/roster note");
        /// Their regions, from `Region_roles`.
        REGION_ROLES regions: Words = column("region_roles", ChoiceList(REGIONS), Derived).labelled("Regions")
            .computed("sorted({role.region for role in Region_roles.lookupRecords(person=$id) if role.region})")
            .reading(&[region_role::PERSON, region_role::REGION])
            .read_by("/member me info, /onboard availability list");
        /// The types of event that they want to hear of when one is posted. `all` includes types that are added later.
        CLASS_ALERTS class_alerts: Words = column("class_alerts", ChoiceList(CLASS_ALERT_CHOICES), Identifying)
            .written_by("class alerts");
        /// The regions that their class alerts cover. Empty means their own regions.
        CLASS_ALERT_REGIONS class_alert_regions: Words = column("class_alert_regions", ChoiceList(REGIONS), Identifying)
            .written_by("class alerts");
        /// The reminders that they have turned off.
        REMINDERS_OFF reminders_off: Words = column("reminders_off", ChoiceList(REMINDERS), Identifying)
            .written_by("turning reminders off");
        /// When they last became ready for vetting.
        VETTING_SINCE vetting_since: Option<DateTime<Utc>> = column("start_vetting_datetime", Kind::DateTime, Derived)
            .labelled("Ready for vetting at")
            .computed("Status_actions.lookupOne(person=$id, status='unvetted (ready for vetting)',\n  order_by='-status_effective_datetime').status_effective_datetime")
            .reading(&[status_action::PERSON, status_action::STATUS, status_action::EFFECTIVE])
            .read_by("/vetting session timeful");
        /// The day of `start_vetting_datetime`.
        VETTING_SINCE_DAY vetting_since_day: Option<NaiveDate> = column("start_vetting_date", Date, Derived)
            .labelled("Ready for vetting on")
            .computed("$start_vetting_datetime.date() if isinstance($start_vetting_datetime, datetime.datetime) else None")
            .reading(&[VETTING_SINCE]).read_by("/vetting session timeful");
        /// How many days they have been ready for vetting, while they are still waiting.
        DAYS_WAITING days_waiting: Option<i64> = column("days_waiting_for_vetting", Int, Derived)
            .computed("waiting = $most_recent_status == 'unvetted (ready for vetting)' and $start_vetting_date\nreturn (TODAY() - $start_vetting_date).days if waiting else None")
            .reading(&[STATUS, VETTING_SINCE_DAY]).read_by("/vetting session timeful");
        /// The day of their latest vetting session that they did not miss.
        SESSION_DAY session_day: Option<NaiveDate> = column("Vetting_session_date", Date, Derived)
            .computed("sessions = Vetting_sessions.lookupRecords(vettees=CONTAINS($id))\nreturn max((s.vetting_datetime.date() for s in sessions\n  if isinstance(s.vetting_datetime, datetime.datetime) and $id not in s.no_shows.id), default=None)")
            .reading(&[session::VETTEES, session::STARTS, session::NO_SHOWS])
            .read_by("/vetting session timeful");
        /// When they last answered a scheduling poll.
        LAST_POLL_ANSWER = column("last_schej_RSVP", Date, Derived).labelled("Last poll answer")
            .computed("days = Availability_provided.lookupRecords(person=$id).provided_on\nreturn max((day for day in days if isinstance(day, datetime.date)), default=None)")
            .reading(&[availability::PERSON, availability::PROVIDED_ON]);
        /// Whether they are waiting with no session booked, and have either missed two sessions or answered no poll for 90 days.
        MIA missing_in_action: bool = column("MIA", Bool, Derived).labelled("Missing in action")
            .computed("if $days_waiting_for_vetting is None or $Vetting_session_date:\n  return False\nheard = max($start_vetting_date, $last_schej_RSVP or $start_vetting_date)\nreturn (TODAY() - heard).days > 90 or len(Vetting_sessions.lookupRecords(no_shows=CONTAINS($id))) >= 2")
            .reading(&[DAYS_WAITING, SESSION_DAY, VETTING_SINCE_DAY, LAST_POLL_ANSWER, session::NO_SHOWS])
            .read_by("/vetting session timeful");
        /// The latest effective date of their unrefunded donations.
        LAST_EFFECTIVE = column("last_LC_effective_date", Date, Derived).labelled("Last effective date")
            .computed("gifts = Local_donations.lookupRecords(person=$id, refunded=False)\nreturn max((gift.effective_date for gift in gifts if gift.expires), default=None)")
            .reading(&[donation::PERSON, donation::REFUNDED, donation::EFFECTIVE, donation::EXPIRES]);
        /// The day on which their dues run out.
        DUES_EXPIRATION dues_expiration: Option<NaiveDate> = column("dues_expiration", Date, Kept)
            .labelled("Dues run out")
            .computed("gifts = Local_donations.lookupRecords(person=$id, refunded=False)\nreturn max((gift.expires for gift in gifts if gift.expires), default=None)")
            .reading(&[donation::PERSON, donation::REFUNDED, donation::EXPIRES])
            .read_by("/treasurer, /donation info, /member me info");
        /// Whether their dues have not yet run out.
        DUES_CURRENT dues_current: Option<bool> = column("LC_dues_current", Bool, Derived).labelled("Dues current")
            .computed("bool($dues_expiration) and $dues_expiration > TODAY()").reading(&[DUES_EXPIRATION])
            .read_by("/donation info, /member me info, the lapsed-dues flag on an RSVP").shown_as_unknown();
        /// Events that they attended, leaving out cancelled ones.
        ATTENDED = column("events_attended", RefList("Events"), Derived)
            .computed("Events.lookupRecords(attendees=CONTAINS($id), cancelled=False)")
            .reading(&[event::ATTENDEES, event::CANCELLED]);
        /// Events that they instructed.
        INSTRUCTED = column("events_instructed", RefList("Events"), Derived)
            .computed("Events.lookupRecords(instructors=CONTAINS($id), cancelled=False)")
            .reading(&[event::INSTRUCTORS, event::CANCELLED]);
        /// Events at which they held any role.
        EVENTS_STAFFED = column("events_staffed", RefList("Events"), Derived).computed(STAFFED)
            .reading(&[INSTRUCTED, event::ASSISTANTS, event::GREETERS, event::MEDICS, event::CANCELLED]);
        /// The days on which they attended or staffed an event that counts for Toucher of Grass.
        TOG_DATES tog_dates: String = column("tog_dates_attended_instructed_etc", Text, Derived).labelled("ToG dates")
            .computed(TOG_DATES_FORMULA)
            .reading(&[ATTENDED, EVENTS_STAFFED, event::STARTS, event::COUNTS_FOR_TOG])
            .read_by("/member tog info");
        /// Whether they are a Toucher of Grass: they attended or staffed an event that counts in the last 12 months.
        IS_TOG is_tog: Option<bool> = column("is_ToG", Bool, Kept).labelled("ToG")
            .computed("$tog_dates_attended_instructed_etc[-10:] > DATEADD(TODAY(), months=-12).isoformat()")
            .reading(&[TOG_DATES]).read_by("/member tog, /member me info, /rsvp list").shown_as_unknown();
        /// When they last took P1.
        LAST_P1 last_p1: Option<NaiveDate> = last_taken!("last_taken_p1", "P1").labelled("Last taken P1");
        /// When they last took P2.
        LAST_P2 last_p2: Option<NaiveDate> = last_taken!("last_taken_p2", "P2").labelled("Last taken P2");
        /// When they last took D1.
        LAST_D1 last_d1: Option<NaiveDate> = last_taken!("last_taken_0_5", "D1").labelled("Last taken D1");
        /// When they last took D2.
        LAST_D2 last_d2: Option<NaiveDate> = last_taken!("last_taken_0_75", "D2").labelled("Last taken D2");
        /// When they last took R1.
        LAST_R1 last_r1: Option<NaiveDate> = last_taken!("last_taken_r1", "R1").labelled("Last taken R1");
        /// When they last took R2.
        LAST_R2 last_r2: Option<NaiveDate> = last_taken!("last_taken_r2", "R2").labelled("Last taken R2");
        /// When they last took TtT.
        LAST_TTT last_ttt: Option<NaiveDate> = last_taken!("last_taken_TtT", "TtT");
        /// When they last took katon.
        LAST_KATON last_katon: Option<NaiveDate> = last_taken!("last_taken_katon_class", "katon")
            .labelled("Last taken katon");
        /// How often they took P1.
        TOOK_P1 = times!("times_taken_p1", ATTENDED, "events_attended", "P1").labelled("Times taken P1");
        /// How often they took P2.
        TOOK_P2 = times!("times_taken_p2", ATTENDED, "events_attended", "P2").labelled("Times taken P2");
        /// How often they taught P1.
        TAUGHT_P1 = times!("times_taught_p1", INSTRUCTED, "events_instructed", "P1").labelled("Times taught P1");
        /// How often they taught P2.
        TAUGHT_P2 = times!("times_taught_p2", INSTRUCTED, "events_instructed", "P2").labelled("Times taught P2");
        /// How many events they attended.
        CLASSES_ATTENDED = column("classes_attended", Int, Derived).computed("len($events_attended)")
            .reading(&[ATTENDED]);
        /// How many events they staffed.
        CLASSES_FACILITATED = column("classes_facilitated", Int, Derived).computed("len($events_staffed)")
            .reading(&[EVENTS_STAFFED]);
        /// The latest past event that they staffed, or that they attended and that counts for Toucher of Grass.
        LAST_ACTIVE_EVENT last_active: Option<EventId> = column("last_facilitated_or_tog_attended", Ref("Events"), Derived)
            .labelled("Last active at").computed(LAST_ACTIVE)
            .reading(&[ATTENDED, EVENTS_STAFFED, event::STARTS, event::COUNTS_FOR_TOG])
            .read_by("/member tog info");
        /// The regions in which they attended events.
        REGIONS_ATTENDED regions_attended: String = column("regions_attended", ChoiceList(REGIONS), Derived)
            .computed("sorted({e.region for e in $events_attended if e.region})")
            .reading(&[ATTENDED, event::REGION]).read_by("/member events");
        /// The region in which they attended the most events.
        USUAL_REGION usual_region: String = column("most_frequent_region_attended", Text, Derived)
            .computed("regions = [e.region for e in $events_attended if e.region]\nreturn max(sorted(regions), key=regions.count, default='')")
            .reading(&[ATTENDED, event::REGION]).read_by("/member events");
        /// The member who shows them around.
        BUDDY buddy: Option<PersonId> = column("onboarding_buddy", Ref("People"), Remarks).written_by("/onboard assign");
        /// When the buddy was assigned.
        BUDDY_ASSIGNED buddy_assigned: Option<DateTime<Utc>> = column("buddy_assigned_datetime", Kind::DateTime, Kept)
            .labelled("Buddy assigned").written_by("/onboard assign");
        /// Whether the buddy has confirmed.
        BUDDY_ACK buddy_agreed: bool = column("buddy_ack", Bool, Kept).labelled("Buddy confirmed")
            .written_by("/onboard assign");
        /// How many newcomers they will take on at once.
        CAPACITY capacity: Option<i64> = column("onboarding_capacity", Int, Identifying)
            .written_by("/member me edit, /roster edit");
        /// How many more newcomers they can take on: their capacity, less the newcomers assigned to them in the last 90 days.
        REMAINING_CAPACITY remaining_capacity: Option<i64> = column("remaining_capacity", Int, Derived)
            .computed("assigned = People.lookupRecords(onboarding_buddy=$id).buddy_assigned_datetime\nslots = $onboarding_capacity if isinstance($onboarding_capacity, (int, float)) else 0\nreturn slots - sum(1 for at in assigned\n  if isinstance(at, datetime.datetime) and (TODAY() - at.date()).days < 90)")
            .reading(&[BUDDY, BUDDY_ASSIGNED, CAPACITY]).read_by("/onboard");
        /// A line to paste that introduces the pair.
        PAIR_LINE pair_line: String = column("onboarding_pair_c_p", Text, Derived).labelled("Introduction to paste")
            .computed("'@{} your onboarding buddy is @{}'.format($default_handle, $onboarding_buddy.default_handle) if $onboarding_buddy else ''")
            .reading(&[HANDLE, BUDDY]).read_by("/onboard assign").published();
        /// The day on which the committee is asked to review their suspension. A suspension never ends by itself.
        SUSPENDED_UNTIL suspended_until: Option<NaiveDate> = column("bot_suspended_until", Date, Kept)
            .written_by("/roster suspend");
        /// How they were added, if that was without a screener.
        ORIGIN origin: String = column("bot_origin", Choice(ORIGINS), Kept).labelled("Added")
            .written_by("/roster add and import");
        /// When they were sent the chapter's information, which others read on the screener.
        INFORMED informed_at: Option<DateTime<Utc>> = column("bot_information_sent_at", Kind::DateTime, Kept)
            .written_by("/roster add and import");
        /// The person who was kept, if this row is a duplicate that has been merged. The bot passes over such a row.
        MERGED_INTO merged_into: Option<PersonId> = column("bot_merged_into", Ref("People"), Bookkeeping)
            .written_by("/roster merge").indexed();
        /// The UUIDs of people who look like duplicates of this person, but who an officer has said are someone else.
        DIFFERENT_FROM different_from: Names = column("bot_different_from", Text, Bookkeeping)
            .written_by("/roster merge");
        /// Their national number and the keys of their addresses, by which `National_roster` finds them.
        MATCH_KEYS = column("bot_match_keys", ChoiceList(&[]), Derived).hidden().computed(MATCH_KEYS_FORMULA)
            .reading(&[NATIONAL_NUMBER, EMAIL_KEYS]).read_by("importing the national list");
        /// Someone else who has their national number.
        SAME_NUMBER same_number_as: Option<PersonId> = column("bot_same_number_as", Ref("People"), Derived)
            .computed(SAME_NUMBER_FORMULA).reading(&[MATCH_KEYS, MERGED_INTO])
            .read_by("finding duplicates by their national number");
        /// A keyed fingerprint of their national number, by which the bot knows that number again.
        NUMBER_KEY number_key: String = column("bot_number_key", Text, Remarks)
            .written_by("matching a list or a screener by its national number");
        /// When they were erased.
        ERASED erased_at: Option<DateTime<Utc>> = column("bot_erased_at", Kind::DateTime, Bookkeeping)
            .written_by("/roster erase");
        /// Salted hashes by which `pssbot roster purge` finds their names. The purge removes them.
        TRACES traces: Names = column("bot_traces", Text, Bookkeeping).written_by("/roster erase");
        /// When `pssbot roster purge` finished their erasure.
        PURGED purged_at: Option<DateTime<Utc>> = column("bot_purged_at", Kind::DateTime, Bookkeeping)
            .written_by("/roster erase");
        /// Keyed fingerprints that an officer chose to keep, so that the bot warns if they come back.
        FINGERPRINTS fingerprints: Names = column("bot_fingerprints", Text, Bookkeeping)
            .written_by("/roster erase");
        /// How their latest dues request went.
        DUES_REQUEST dues_request: String = fact("bot_dues_request", Choice(LETTER_OUTCOMES), Kept);
        /// When that dues request was sent.
        DUES_REQUEST_AT dues_request_at: Option<DateTime<Utc>> = fact("bot_dues_request_at", Kind::DateTime, Kept);
        /// How their latest vetting invite went.
        INVITE invite: String = fact("bot_vetting_invite", Choice(LETTER_OUTCOMES), Kept);
        /// When that vetting invite was sent.
        INVITE_AT invite_at: Option<DateTime<Utc>> = fact("bot_vetting_invite_at", Kind::DateTime, Kept);
        /// How their latest welcome went.
        WELCOME welcome: String = fact("bot_welcome", Choice(LETTER_OUTCOMES), Kept);
        /// When that welcome was sent.
        WELCOME_AT welcome_at: Option<DateTime<Utc>> = fact("bot_welcome_at", Kind::DateTime, Kept);
        /// How their latest decline went.
        DECLINE decline: String = fact("bot_decline", Choice(LETTER_OUTCOMES), Kept);
        /// When that decline was sent.
        DECLINE_AT decline_at: Option<DateTime<Utc>> = fact("bot_decline_at", Kind::DateTime, Kept);
        /// How their latest renewal letter went.
        RENEWAL renewal: String = fact("bot_renewal_letter", Choice(LETTER_OUTCOMES), Kept);
        /// When that renewal letter was sent.
        RENEWAL_AT renewal_at: Option<DateTime<Utc>> = fact("bot_renewal_letter_at", Kind::DateTime, Kept);
        /// Whether the treasurer sent that renewal letter, and not the schedule.
        RENEWAL_BY_HAND renewal_by_hand: bool = fact("bot_renewal_letter_by_hand", Bool, Bookkeeping);
        /// What the treasurer chose about their renewal letters.
        RENEWAL_CHOICE renewal_choice: String = fact("bot_renewal_choice", Choice(RENEWAL_CHOICES), Bookkeeping);
        /// The day on which their dues were to run out when the treasurer chose. The choice holds until that day changes.
        RENEWAL_CHOICE_FOR renewal_choice_for: Option<NaiveDate> = fact("bot_renewal_choice_for", Date, Bookkeeping);
        /// A fingerprint of the warning that the treasurer overruled.
        OVERRULED overruled: String = fact("bot_renewal_warning_overruled", Text, Bookkeeping);
        /// The letters that were emailed up to this time went to an address that was then corrected.
        MISADDRESSED_UNTIL misaddressed_until: Option<DateTime<Utc>> =
            fact("bot_misaddressed_until", Kind::DateTime, Bookkeeping);
        /// The SHA-256 of each address that they used to have.
        FORMER_EMAIL_KEYS former_email_keys: Names = fact("bot_former_email_keys", Text, Remarks);
        /// Whether the secretaries have been told that this applicant has paid.
        PAYMENT_NOTICED payment_noticed: bool = fact("bot_payment_noticed", Bool, Bookkeeping);
        /// Whether linking their account gave them their status, so that unlinking it takes that back.
        ADVANCED_BY_LINK advanced_by_link: bool = fact("bot_advanced_by_link", Bool, Bookkeeping);
        /// Whether they get the vetted role once they join the server.
        ROLE_WAITING role_waiting: bool = fact("bot_role_waiting", Bool, Bookkeeping);
        /// Who has declined to be their buddy, and is not proposed again.
        DECLINED_AS_BUDDY declined_as_buddy: Vec<PersonId> = fact("bot_declined_as_buddy", RefList("People"), Bookkeeping);
    }
}

table! {
    /// Each person's status history. The bot only ever adds to it.
    status_action: "Status_actions", needed by "/roster, /vetting pass, /treasurer arrears" => StatusAction, StatusActionId {
        /// Whose status it is.
        PERSON person: Option<PersonId> = column("person", Ref("People"), Whose("Your statuses")).written_by("every change of status")
            .indexed();
        /// The new status.
        STATUS status: Option<Status> = column("status", Choice(Status::CHOICES), Kept)
            .written_by("every change of status");
        /// When it took effect.
        EFFECTIVE effective: Option<DateTime<Utc>> = column("status_effective_datetime", Kind::DateTime, Kept)
            .labelled("Since").initially("NOW()").written_by("every change of status");
        /// When this row was added. It is empty for a row from before the bot kept a history.
        ENTERED entered: Option<DateTime<Utc>> = column("bot_entered_at", Kind::DateTime, Bookkeeping)
            .initially("NOW()").written_by("telling typed statuses apart in /roster history");
    }
}

table! {
    /// Discord accounts, on either server.
    account: "Discord_users", needed by "every command" => Account, AccountId {
        /// The account's unique username.
        USERNAME username: String = column("discord_username", Text, Identifying).written_by("linking an account")
            .names_the_row();
        /// Discord's id. It must be text: a number column loses its last digits.
        SNOWFLAKE snowflake: Snowflake = column("discord_id", Text, Identifying).labelled("Discord ID")
            .written_by("every command that takes a member").vital().discord_id().indexed();
        /// The account's display name.
        DISPLAY = column("discord_display", Text, Identifying).labelled("Display name").written_by("linking an account");
        /// When the account joined the server.
        JOINED = column("discord_join_datetime", Kind::DateTime, Identifying).labelled("Joined")
            .written_by("linking an account");
        /// The id of the server on which the account was first seen.
        SERVER = column("server", Text, Impersonal).written_by("linking an account").discord_id();
        /// The person whose `discord_id` points here.
        PERSON = column("People", Ref("People"), Derived).labelled("Person").computed("People.lookupOne(discord_id=$id)")
            .reading(&[person::ACCOUNT]);
        /// The offices that the account's person holds now.
        OFFICER_ROLES officer_roles: Words = column("Officer_roles_role", ChoiceList(&[]), Derived).labelled("Offices")
            .computed("roles = Officer_roles.lookupRecords(person=$People.id) if $People else []\nreturn [r.role for r in roles if r.role\n  and not (isinstance(r.end_date, datetime.date) and r.end_date < TODAY())]")
            .reading(&[PERSON, officer_role::PERSON, officer_role::ROLE, officer_role::ENDS])
            .read_by("/vetting session new");
        /// The person to whom the account was last linked, so that erasing that person erases the account too.
        FORMER_PERSON former_person: Option<PersonId> = column("bot_former_person", Ref("People"), Whose("Your Discord account"))
            .written_by("erasing an account that was replaced");
        /// When the account left the main server. It is emptied if the account comes back.
        LEFT_MAIN left_main: Option<DateTime<Utc>> = fact("bot_left_main_server", Kind::DateTime, Identifying);
        /// When the account left the unvetted server. It is emptied if the account comes back.
        LEFT_UNVETTED left_unvetted: Option<DateTime<Utc>> = fact("bot_left_unvetted_server", Kind::DateTime, Identifying);
    }
}
