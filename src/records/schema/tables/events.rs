//! Events, their RSVPs and their places.

use super::*;

table! {
    /// Classes, range days and competitions.
    event: "Events", needed by "/event, /rsvp, /member" => Event, EventId {
        /// Its type, region and day, for calendars and references.
        TITLE = column("title", Text, Derived)
            .computed("day = $event_datetime.date().isoformat() if isinstance($event_datetime, datetime.datetime) else 'TBD'\nreturn '{}{} {} {}'.format('Cancelled: ' if $cancelled else '', '+'.join($structured_event or ()), $region or '', day)")
            .reading(&[STARTS, CANCELLED, KINDS, REGION]).names_the_row();
        /// When it starts. Empty means TBD.
        STARTS starts: Option<DateTime<Utc>> = column("event_datetime", Kind::DateTime, Impersonal)
            .labelled("Date and time").written_by("/event new and reschedule, reminders").published()
            .essential();
        /// How long it lasts. If it is empty, calendars show three hours.
        DURATION hours: Option<f64> = column("duration_hours", Numeric, Impersonal).labelled("Duration in hours")
            .written_by("the length of an event");
        /// The region that hosts it.
        REGION region: String = column("region", Choice(REGIONS), Impersonal).written_by("/event new").published();
        /// Its type.
        KINDS kinds: Words = column("structured_event", ChoiceList(EVENT_TYPES), Impersonal).labelled("Type")
            .written_by("/event new").published();
        /// A nickname from `Event_locations`, or a link.
        LOCATION location: String = column("location", Text, Impersonal).written_by("the location of /event new")
            .published();
        /// The types that an attendee should have taken first.
        PREREQS prereqs: Words = column("prereqs", ChoiceList(EVENT_TYPES), Impersonal).labelled("Prerequisites")
            .written_by("the prerequisites of /event new").published();
        /// Whether it makes its attendees and staff Touchers of Grass.
        COUNTS_FOR_TOG counts_for_tog: bool = column("counts_for_ToG", Bool, Impersonal)
            .written_by("/event new, /member tog");
        /// Seats. Empty or 0 means no limit.
        CAPACITY capacity: Option<i64> = column("capacity", Int, Impersonal).written_by("/event capacity, seat offers");
        /// A cancelled event takes no RSVPs and counts for nothing.
        CANCELLED cancelled: bool = column("cancelled", Bool, Impersonal).written_by("/event cancel");
        /// Whether this row is no event of the chapter's, and only records a class that someone took elsewhere.
        ELSEWHERE was_elsewhere: bool = column("bot_taken_elsewhere", Bool, Impersonal).written_by("/roster credit");
        /// Shown in the forum post.
        NOTES notes: String = column("notes", Text, Remarks).written_by("the notes of /event new").published();
        /// Its instructors, or Match Directors.
        INSTRUCTORS instructors: Vec<PersonId> = column("instructors", RefList("People"), Lists)
            .written_by("/event role");
        /// Its teaching assistants.
        ASSISTANTS assistants: Vec<PersonId> = column("TAs", RefList("People"), Lists).written_by("/event role");
        /// Its greeters.
        GREETERS greeters: Vec<PersonId> = column("greeter", RefList("People"), Lists).labelled("Greeters")
            .written_by("/event role");
        /// Its medics.
        MEDICS medics: Vec<PersonId> = column("medic", RefList("People"), Lists).labelled("Medics")
            .written_by("/event role");
        /// Who came.
        ATTENDEES attendees: Vec<PersonId> = column("attendees", RefList("People"), Lists)
            .written_by("/event attendance, /member");
        /// Guests who came, separated by commas.
        GUESTS guests: String = column("guests_comma_sep_", Text, Name).labelled("Guests")
            .written_by("/event attendance multi-add");
        /// How many came, guests aside.
        ATTENDANCE = column("attendance", Int, Derived).computed("0 if $cancelled else len($attendees)")
            .reading(&[CANCELLED, ATTENDEES]);
        /// The vetted members among the attendees, if the event counts.
        GRASS_TOUCHERS grass_touchers: Vec<PersonId> = column("grass_touchers", RefList("People"), Derived)
            .computed("counts = $counts_for_ToG and not $cancelled\nreturn [p.id for p in $attendees if counts and p.most_recent_status in ('vetted', 'vetted (left discord)')]")
            .reading(&[COUNTS_FOR_TOG, CANCELLED, ATTENDEES, person::STATUS])
            .read_by("/event attendance multi-add");
        /// The link to the organizer thread.
        THREAD thread: Snowflake = column("organizer_thread", Text, Impersonal).written_by("/event, /rsvp").discord_id();
        /// The link to the forum post.
        POST post: Snowflake = column("Discord_event", Text, Impersonal).labelled("Forum post")
            .written_by("/event post and edit").discord_id();
        /// The id of the pinned post in the organizer thread.
        PINNED pinned: Snowflake = column("organizer_post_message_id", Text, Impersonal).labelled("Pinned post ID")
            .written_by("the pinned organizer post").discord_id();
        /// All events of a series have the same value here. Empty it to take this event out of its series.
        SERIES series: String = column("series_ID", Text, Impersonal).written_by("/event repeat");
        /// A UUID that never changes. Its first eight characters are the event's code.
        KEY key: String = column("event_ID", Text, Impersonal).initially("UUID()").written_by("/event, /rsvp").indexed();
        /// How its series repeats.
        SERIES_RULE series_rule: String = fact("bot_series_rule", Text, Bookkeeping);
        /// The step from one date of its series to the next, such as `2 weeks`.
        SERIES_EVERY series_every: String = fact("bot_series_every", Text, Bookkeeping);
        /// The day and time that its series' rule gives it. It differs from its start once it has been moved by itself.
        SERIES_SLOT series_slot: String = fact("bot_series_slot", Text, Bookkeeping);
        /// Whether its series falls on the last such weekday of each month, such as the last Saturday.
        SERIES_IS_ON_THE_LAST series_is_on_the_last: bool = fact("bot_series_is_on_the_last", Bool, Bookkeeping);
        /// Whether an earlier date of its series has been posted, so that the bot is to post this one too.
        SERIES_IS_POSTED series_is_posted: bool = fact("bot_series_is_posted", Bool, Bookkeeping);
        /// Whether it was cancelled along with other dates of its series, and so is restored with them.
        CANCELLED_WITH_OTHERS cancelled_with_others: bool = fact("bot_cancelled_with_others", Bool, Bookkeeping);
        /// The bot posts the event this many days before it starts. 0 means that the bot does not post it.
        POST_DAYS_AHEAD post_days_ahead: u32 = fact("bot_post_days_ahead", Int, Bookkeeping);
        /// Whether its class alerts have been sent.
        CLASS_ALERTS_SENT class_alerts_sent: bool = fact("bot_class_alerts_sent", Bool, Bookkeeping);
        /// Each type and region that its class alerts have been sent for.
        CLASS_ALERTS_SENT_FOR class_alerts_sent_for: String = fact("bot_class_alerts_sent_for", Text, Bookkeeping);
        /// The highest number that one of its RSVPs has had.
        LAST_NUMBER last_number: u32 = fact("bot_last_RSVP_number", Int, Bookkeeping);
        /// The RSVPs on its waitlist, in the order in which seats are offered.
        WAITLIST waitlist: Vec<RsvpId> = fact("bot_waitlist", RefList("Event_RSVPs"), Bookkeeping);
        /// The RSVPs that have an open offer of a seat.
        OFFERED offered: Vec<RsvpId> = fact("bot_offered_a_seat", RefList("Event_RSVPs"), Bookkeeping);
        /// The RSVPs that passed on a seat, and are not asked again.
        PASSED passed: Vec<RsvpId> = fact("bot_passed_on_a_seat", RefList("Event_RSVPs"), Bookkeeping);
        /// The RSVPs whose offer ended. They are asked again when another seat is freed.
        LAPSED lapsed: Vec<RsvpId> = fact("bot_offer_ended", RefList("Event_RSVPs"), Bookkeeping);
        /// The RSVPs that were skipped, because their member lacks good standing or a prerequisite.
        SKIPPED skipped: Vec<RsvpId> = fact("bot_skipped", RefList("Event_RSVPs"), Bookkeeping);
        /// The RSVPs that had a seat when the bot last looked.
        SEATED seated: Vec<RsvpId> = fact("bot_seated", RefList("Event_RSVPs"), Bookkeeping);
        /// How many seats were taken or on offer when the bot last looked.
        SEATS_HELD seats_held: u32 = fact("bot_seats_held", Int, Bookkeeping);
        /// The event's capacity when the bot last looked.
        LAST_CAPACITY last_capacity: u32 = fact("bot_last_capacity", Int, Bookkeeping);
        /// How many freed seats are still to be offered.
        SEATS_TO_OFFER seats_to_offer: u32 = fact("bot_seats_to_offer", Int, Bookkeeping);
        /// How many free seats the organizers have been asked about.
        SEATS_IN_QUESTION seats_in_question: u32 = fact("bot_seats_in_question", Int, Bookkeeping);
        /// Whether the last call for its free seats has been made, two days ahead.
        HAD_LAST_CALL had_last_call: bool = fact("bot_last_call_made", Bool, Bookkeeping);
        /// Who has been sent its reminder.
        REMINDED reminded: Vec<PersonId> = fact("bot_reminded", RefList("People"), Bookkeeping);
        /// The day that the event's reminders named.
        REMINDED_OF reminded_of: Option<NaiveDate> = fact("bot_reminded_of", Date, Bookkeeping);
        /// The gear that the organizers were told to bring.
        GEAR_TO_BRING gear_to_bring: String = fact("bot_gear_to_bring", Text, Bookkeeping);
        /// The start that people were last told.
        TOLD_STARTS told_starts: Option<DateTime<Utc>> = fact("bot_told_start", Kind::DateTime, Bookkeeping);
        /// The length that people were last told.
        TOLD_MINUTES told_minutes: u32 = fact("bot_told_minutes", Int, Bookkeeping);
        /// A fingerprint of the place that people were last told.
        TOLD_PLACE told_place: String = fact("bot_told_place", Text, Bookkeeping);
        /// Whether people were last told that the event is cancelled.
        TOLD_CANCELLED told_cancelled: bool = fact("bot_told_cancelled", Bool, Bookkeeping);
        /// Who has offered to greet, and has had no answer.
        WOULD_GREET would_greet: Vec<PersonId> = fact("bot_offers_to_greet", RefList("People"), Bookkeeping);
        /// Who has offered to instruct, and has had no answer.
        WOULD_INSTRUCT would_instruct: Vec<PersonId> = fact("bot_offers_to_instruct", RefList("People"), Bookkeeping);
        /// Who has offered to assist, and has had no answer.
        WOULD_ASSIST would_assist: Vec<PersonId> = fact("bot_offers_to_assist", RefList("People"), Bookkeeping);
        /// Who has offered to be the medic, and has had no answer.
        WOULD_BE_MEDIC would_be_medic: Vec<PersonId> = fact("bot_offers_to_be_medic", RefList("People"), Bookkeeping);
    }
}

table! {
    /// One row for each person and event, from Discord or from the RSVP form.
    rsvp: "Event_RSVPs", needed by "/rsvp" => Rsvp, RsvpId {
        /// The event. For an RSVP from the form, it is found from the event code that was typed.
        EVENT event: Option<EventId> = column("validated_event", Ref("Events"), Kept).labelled("Event")
            .initially("code = ($submitted_event or '').strip().lower()\nreturn next((e for e in Events.all if (e.event_ID or '').startswith(code)), None) if len(code) >= 8 else None")
            .written_by("/rsvp").essential().shown_as_unknown().indexed();
        /// The person. An RSVP from the form has none until the member confirms it, or an organizer runs `/rsvp identify`.
        PERSON person: Option<PersonId> = column("validated_identity", Ref("People"), Whose("Your RSVPs")).labelled("Person")
            .written_by("/rsvp").essential().shown_as_unknown();
        /// The organizers' decision. It is empty for an RSVP from the form that nobody has reviewed.
        STATUS status: RsvpStatus = column("status_from_organizer", Choice(RsvpStatus::CHOICES), Kept)
            .labelled("Status").written_by("/rsvp").essential();
        /// What they need to borrow.
        GEAR gear: Words = column("gear_needs", ChoiceList(Gear::NAMES), Kept).written_by("the gear menu of /rsvp me");
        /// What they want the organizers to know.
        NOTES notes: String = column("notes", Text, OwnWords).written_by("the notes of /rsvp me");
        /// Whom they are bringing.
        GUESTS guests: String = column("guests", Text, Name).written_by("the guests of /rsvp me");
        /// The name typed into the form.
        SUBMITTED_NAME submitted_name: String = column("submitted_name", Text, Name).read_by("RSVPs from the form");
        /// The event code typed into the form.
        SUBMITTED_EVENT submitted_event: String = column("submitted_event", Text, Impersonal).read_by("RSVPs from the form");
        /// The address typed into the form, by which a member can confirm that the RSVP is theirs.
        SUBMITTED_EMAIL = column("submitted_email", Text, Identifying).hidden().read_by("matching an RSVP from the form");
        /// The SHA-256 of the address typed into the form.
        EMAIL_KEY email_key: String = column("bot_email_key", Text, Derived)
            .computed("import hashlib\naddress = str($submitted_email or '').strip().lower()\nreturn hashlib.sha256(address.encode()).hexdigest() if address else ''")
            .reading(&[SUBMITTED_EMAIL]).read_by("matching an RSVP from the form");
        /// When it arrived.
        CREATED created: Option<DateTime<Utc>> = column("created_at", Kind::DateTime, Kept).initially("NOW()")
            .written_by("telling a new RSVP from a deleted one");
        /// The number that organizers call it by.
        NUMBER number: u32 = fact("bot_number", Int, Bookkeeping).names_the_row();
        /// When its latest offer of a seat runs out.
        OFFER_ENDS offer_ends: Option<DateTime<Utc>> = fact("bot_offer_ends", Kind::DateTime, Bookkeeping);
        /// The prerequisites that an organizer has let them do without.
        WAIVED waived: Words = fact("bot_prerequisites_waived", Text, Bookkeeping);
        /// Whether this RSVP from the form has been announced in its event's thread.
        ANNOUNCED announced: bool = fact("bot_announced", Bool, Bookkeeping);
        /// Whether the member has yet to be told the decision, because the RSVP had no person when it was decided.
        UNTOLD untold: bool = fact("bot_decision_untold", Bool, Bookkeeping);
        /// Whether it was announced while it had no event.
        ANNOUNCED_ALONE announced_alone: bool = fact("bot_announced_without_event", Bool, Bookkeeping);
    } and {
        /// Whether it has no name of ours, and has answers in the chapter's own columns.
        has_own_answers: bool,
    }
}

table! {
    /// The places where events are held.
    location: "Event_locations", needed by "the location of /event new" => Location, LocationId {
        /// What organizers call it.
        NICKNAME nickname: String = column("nickname", Text, Impersonal).read_by("the location of /event new")
            .names_the_row().published();
        /// A link to its map or directions.
        URL url: String = column("url", Text, Impersonal).labelled("Link").read_by("the link in posts and reminders")
            .published();
        /// The region whose events are held here unless an organizer says otherwise.
        DEFAULT_FOR default_for: Words = column("default_for_region", ChoiceList(REGIONS), Impersonal)
            .read_by("the default location of /event new");
    }
}
