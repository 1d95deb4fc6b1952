//! Who does what in the chapter, and what they think of the bot.

use super::*;

table! {
    /// Offices held. Access comes from Discord roles, not from this table.
    officer_role: "Officer_roles", needed by "" {
        /// The officer.
        PERSON = column("person", Ref("People"));
        /// The office.
        ROLE = column("role", Text);
        /// Their last day. Empty while they serve.
        ENDS = column("end_date", Date);
    }
}

table! {
    /// The regions to which each person belongs.
    region_role: "Region_roles", needed by "setting someone's region" => RegionRole, RegionRoleId {
        /// The member.
        PERSON person: Option<PersonId> = column("person", Ref("People")).written_by("setting someone's region");
        /// One of their regions. It is emptied when they leave that region.
        REGION region: String = column("region", Choice(REGIONS)).written_by("setting someone's region");
    }
}

table! {
    /// Room for newcomers, one row for each region.
    region_capacity: "Region_onboard_capacity", needed by "/onboard availability list" => RegionCapacity, RegionCapacityId {
        /// The region.
        REGION region: String = column("region", Choice(REGIONS)).read_by("/onboard availability list");
        /// The open slots of its vetted members.
        REMAINING remaining: Option<i64> = column("region_rem_capacity", Int).labelled("Open slots")
            .computed("members = People.lookupRecords(region_roles=CONTAINS($region), most_recent_status='vetted')\nreturn sum(max(member.remaining_capacity, 0) for member in members)")
            .reading(&[REGION, person::REGION_ROLES, person::STATUS, person::REMAINING_CAPACITY])
            .read_by("/onboard availability list");
    }
}

table! {
    /// Who holds the Toucher of Grass role in Discord. It is kept by hand.
    toucher: "Touchers_of_grass", needed by "" {
        /// The member.
        PERSON = column("person", Ref("People"));
        /// Whether their 12 months have run out.
        LAPSED = column("to_deToG", Bool).labelled("Lapsed").computed("bool($person) and not $person.is_ToG")
            .reading(&[PERSON, person::IS_TOG]);
    }
}

table! {
    /// What members sent with `/pssbot feedback`.
    feedback: "Bot_feedback", needed by "/pssbot feedback" {
        /// What they wrote.
        TEXT = column("feedback", Text).written_by("/pssbot feedback");
        /// Who wrote it, if they are on the roster.
        PERSON = column("person", Ref("People")).written_by("/pssbot feedback");
        /// Their Discord username.
        USERNAME = column("discord_username", Text).written_by("/pssbot feedback");
        /// When they sent it.
        SENT = column("submitted_at", Kind::DateTime).initially("NOW()").written_by("/pssbot feedback");
    }
}
