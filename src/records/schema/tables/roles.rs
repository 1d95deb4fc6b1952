//! Who does what in the chapter, and what they think of the bot.

use super::*;

table! {
    /// Offices held. Access comes from Discord roles, not from this table.
    officer_role: "Officer_roles", needed by "/roster office" => OfficerRole, OfficerRoleId {
        /// The officer.
        PERSON person: Option<PersonId> = column("person", Ref("People"), Whose("Your offices"))
            .written_by("/roster office");
        /// The office.
        ROLE role: String = column("role", Text, Kept).written_by("/roster office");
        /// Their first day.
        STARTS starts: Option<NaiveDate> = column("start_date", Date, Kept)
            .written_by("the first day of a term");
        /// Their last day. Empty while they serve.
        ENDS ends: Option<NaiveDate> = column("end_date", Date, Kept).written_by("/roster office");
    }
}

table! {
    /// The regions to which each person belongs.
    region_role: "Region_roles", needed by "setting someone's region" => RegionRole, RegionRoleId {
        /// The member.
        PERSON person: Option<PersonId> = column("person", Ref("People"), Whose("Your regions")).written_by("setting someone's region");
        /// One of their regions. It is emptied when they leave that region.
        REGION region: String = column("region", Choice(REGIONS), Kept).written_by("setting someone's region");
    }
}

table! {
    /// Room for newcomers, one row for each region.
    region_capacity: "Region_onboard_capacity", needed by "/onboard availability list" => RegionCapacity, RegionCapacityId {
        /// The region.
        REGION region: String = column("region", Choice(REGIONS), Impersonal).read_by("/onboard availability list");
        /// The open slots of its vetted members.
        REMAINING remaining: Option<i64> = column("region_rem_capacity", Int, Derived).labelled("Open slots")
            .computed("members = People.lookupRecords(region_roles=CONTAINS($region), most_recent_status='vetted')\nreturn sum(max(member.remaining_capacity, 0) for member in members)")
            .reading(&[REGION, person::REGION_ROLES, person::STATUS, person::REMAINING_CAPACITY])
            .read_by("/onboard availability list");
    }
}

table! {
    /// Who holds the Toucher of Grass role in Discord. It is kept by hand.
    toucher: "Touchers_of_grass", needed by "" {
        /// The member.
        PERSON = column("person", Ref("People"), Whose("Touchers of Grass"));
        /// Whether their 12 months as a Toucher of Grass have run out.
        LAPSED = column("to_deToG", Bool, Kept).labelled("Lapsed").computed("bool($person) and not $person.is_ToG")
            .reading(&[PERSON, person::IS_TOG]);
    }
}

table! {
    /// What members sent with `/pssbot feedback`.
    feedback: "Bot_feedback", needed by "/pssbot feedback" {
        /// What they wrote.
        TEXT = column("feedback", Text, OwnWords).written_by("/pssbot feedback");
        /// Who wrote it, if they are on the roster.
        PERSON = column("person", Ref("People"), Whose("Your feedback on the bot")).written_by("/pssbot feedback");
        /// Their Discord username.
        USERNAME = column("discord_username", Text, Name).written_by("/pssbot feedback");
        /// When they sent it.
        SENT = column("submitted_at", Kind::DateTime, Kept).initially("NOW()").written_by("/pssbot feedback");
    }
}
