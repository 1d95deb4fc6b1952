//! Screeners and vetting.

use super::*;

const PROHIBITION_CHOICES: &[&str] = &["None apply", "Some prohibitions apply", "military veteran"];

table! {
    /// Answers to the screener form.
    screener: "Intake_screen_form", needed by "/roster screener" => Screener, ScreenerId {
        /// The applicant's address.
        EMAIL email: String = column("your_email", Text, Identifying).labelled("Email").hidden_once("validated_identity")
            .read_by("/roster screener");
        /// Their Discord username, as they typed it.
        HANDLE handle: String = column("discord_handle", Text, Identifying).read_by("/roster screener, matching joiners");
        /// Where they live.
        REGION region: String = column("region", Choice(REGIONS), Kept).read_by("/roster screener");
        /// Their number with the national organization.
        NATIONAL_NUMBER national_number: String = column("national_member_number", Text, Identifying)
            .hidden_once("validated_identity").read_by("/roster screener");
        /// Who referred them, in their own words.
        REFERRED referred: String = column("referred", Text, Remarks).labelled("Referred by").read_by("referrals");
        /// Why they want to join.
        WHY_JOIN why_join: String = column("why_join", Text, OwnWords).read_by("the screener notice");
        /// Whether any of the chapter's membership prohibitions apply to them. A secretary should read this first.
        PROHIBITIONS prohibitions: Words = column("membership_prohibitions", ChoiceList(PROHIBITION_CHOICES), Identifying)
            .read_by("/roster screener");
        /// Whether they confirmed that they have read the chapter's information on the form.
        READ_INFORMATION = column("read_chapter_information", Bool, Kept).labelled("Has read our information");
        /// When it was submitted.
        CREATED created: Option<DateTime<Utc>> = column("creation_timestamp", Kind::DateTime, Kept)
            .labelled("Submitted").initially("NOW()").read_by("/roster screener");
        /// The applicant's row in People, once the screener is processed.
        PERSON person: Option<PersonId> = column("validated_identity", Ref("People"), Whose("Your applications")).labelled("Person")
            .written_by("/roster screener").essential().indexed();
        /// This ticks itself once the screener has a person. It keeps the screener closed if that person is deleted.
        PROCESSED processed: bool = column("processed", Bool, Bookkeeping).initially("value or bool($validated_identity)")
            .written_by("keeping a deleted person's screener closed");
        /// Whether the secretaries have been told of it.
        ANNOUNCED announced: bool = fact("bot_announced", Bool, Bookkeeping);
        /// The SHA-256 of the address that this screener gave its person. If the screener is linked to someone else, the bot takes that address back.
        ADDRESS_GIVEN address_given: String = fact("bot_address_given", Text, Remarks);
    }
}

table! {
    /// Vetting sessions.
    session: "Vetting_sessions", needed by "/vetting session" => Session, SessionId {
        /// When it starts. It is empty for one that is cancelled.
        STARTS starts: Option<DateTime<Utc>> = column("vetting_datetime", Kind::DateTime, Impersonal)
            .labelled("Date and time").written_by("/vetting session").names_the_row();
        /// Who is being vetted.
        VETTEES vettees: Vec<PersonId> = column("vettees", RefList("People"), Lists).written_by("/vetting session");
        /// Who is on the panel.
        PANEL panel: Vec<PersonId> = column("vetting_panel", RefList("People"), Lists)
            .written_by("/vetting session new");
        /// The vettees who did not come.
        NO_SHOWS no_shows: Vec<PersonId> = column("no_shows", RefList("People"), Lists).labelled("No-shows")
            .written_by("/vetting session noshow");
        /// Practical notes about the session. What was said belongs in the vetting notes.
        NOTES notes: String = column("notes", Text, Remarks);
        /// The vettees' UUIDs.
        VETTEE_KEYS = column("vettees_person_id", ChoiceList(&[]), Derived).labelled("Vettees' IDs")
            .computed("$vettees.person_id").reading(&[VETTEES, person::KEY]);
        /// The start that its people were last told.
        TOLD_STARTS told_starts: Option<DateTime<Utc>> = fact("bot_told_start", Kind::DateTime, Bookkeeping);
        /// Who was told when the session starts.
        TOLD told: Vec<PersonId> = fact("bot_told", RefList("People"), Bookkeeping);
        /// Who has been sent its reminder.
        REMINDED reminded: Vec<PersonId> = fact("bot_reminded", RefList("People"), Bookkeeping);
        /// The UUID of its entry in their calendars.
        CALENDAR_ENTRY calendar_entry: String = fact("bot_calendar_entry", Text, Bookkeeping);
    }
}

table! {
    /// What was said in a vetting session.
    session_notes: "Vetting_session_notes", needed by "" {
        /// The vettee.
        PERSON = column("person", Ref("People"), Whose("Notes from vetting")).hidden();
        /// The session.
        SESSION = column("session", Ref("Vetting_sessions"), Impersonal).hidden();
        /// The panel's notes.
        NOTES = column("notes", Text, Remarks).hidden();
    }
}

table! {
    /// What was learned before a vetting session.
    prevetting_notes: "Prevetting_vetting_notes", needed by "" {
        /// The applicant.
        PERSON = column("person", Ref("People"), Whose("Notes before vetting")).hidden();
        /// The notes.
        NOTES = column("notes", Text, Remarks).hidden();
    }
}

table! {
    /// Answers to scheduling polls.
    availability: "Availability_provided", needed by "" {
        /// Who answered.
        PERSON = column("person", Ref("People"), Whose("Your answers to scheduling polls"));
        /// When they answered.
        PROVIDED_ON = column("provided_on", Date, Kept).initially("TODAY()");
        /// When they are free.
        NOTES = column("notes", Text, OwnWords);
    }
}
