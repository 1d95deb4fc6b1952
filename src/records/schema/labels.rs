//! What people read in Grist in place of a column's id.

use super::*;

/// The columns whose id would make a poor heading.
const LABELS: &[(Column, &str)] = &[
    (person::HANDLE, "Handle"),
    (person::COMMON_HANDLE, "Chosen handle"),
    (person::STATUS, "Status"),
    (person::ACCOUNT, "Discord account"),
    (person::KEY, "Person ID"),
    (person::ALIASES, "All aliases"),
    (person::REGION_ROLES, "Regions"),
    (person::VETTING_SINCE, "Ready for vetting at"),
    (person::VETTING_SINCE_DAY, "Ready for vetting on"),
    (person::LAST_POLL_ANSWER, "Last poll answer"),
    (person::MIA, "Missing in action"),
    (person::LAST_EFFECTIVE, "Last effective date"),
    (person::DUES_EXPIRATION, "Dues run out"),
    (person::DUES_CURRENT, "Dues current"),
    (person::TOG_DATES, "ToG dates"),
    (person::IS_TOG, "ToG"),
    (person::LAST_P1, "Last taken P1"),
    (person::LAST_P2, "Last taken P2"),
    (person::LAST_D1, "Last taken D1"),
    (person::LAST_D2, "Last taken D2"),
    (person::LAST_R1, "Last taken R1"),
    (person::LAST_R2, "Last taken R2"),
    (person::LAST_KATON, "Last taken katon"),
    (person::TOOK_P1, "Times taken P1"),
    (person::TOOK_P2, "Times taken P2"),
    (person::TAUGHT_P1, "Times taught P1"),
    (person::TAUGHT_P2, "Times taught P2"),
    (person::LAST_ACTIVE_EVENT, "Last active at"),
    (person::BUDDY_ASSIGNED, "Buddy assigned"),
    (person::BUDDY_ACK, "Buddy confirmed"),
    (person::PAIR_LINE, "Introduction to paste"),
    (status_action::EFFECTIVE, "Since"),
    (account::SNOWFLAKE, "Discord ID"),
    (account::DISPLAY, "Display name"),
    (account::JOINED, "Joined"),
    (account::PERSON, "Person"),
    (account::OFFICER_ROLES, "Offices"),
    (screener::EMAIL, "Email"),
    (screener::REFERRED, "Referred by"),
    (screener::CREATED, "Submitted"),
    (screener::PERSON, "Person"),
    (event::STARTS, "Date and time"),
    (event::DURATION, "Duration in hours"),
    (event::KINDS, "Type"),
    (event::PREREQS, "Prerequisites"),
    (event::GREETERS, "Greeters"),
    (event::MEDICS, "Medics"),
    (event::GUESTS, "Guests"),
    (event::POST, "Forum post"),
    (event::PINNED, "Pinned post ID"),
    (rsvp::EVENT, "Event"),
    (rsvp::PERSON, "Person"),
    (rsvp::STATUS, "Status"),
    (location::URL, "Link"),
    (donation::NAME, "Donor's name"),
    (donation::KIND, "Type"),
    (donation::PAID, "Paid"),
    (donation::EFFECTIVE, "Effective"),
    (donation::DURATION, "Days"),
    (donation::ORDER, "Order"),
    (donation::KEY, "Donation ID"),
    (session::STARTS, "Date and time"),
    (session::NO_SHOWS, "No-shows"),
    (session::VETTEE_KEYS, "Vettees' IDs"),
    (region_capacity::REMAINING, "Open slots"),
    (toucher::LAPSED, "Lapsed"),
];

impl Column {
    /// Its heading in a document that we create.
    pub(crate) fn label(&self) -> String {
        if let Some((_, label)) = LABELS.iter().find(|(column, _)| column.is(self)) {
            return (*label).into();
        }
        let mut label = self.id.replace('_', " ");
        label[..1].make_ascii_uppercase();
        label
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn no_two_headings_of_a_table_are_the_same() {
        for table in TABLES {
            let labels = BTreeSet::from_iter(table.columns.iter().map(Column::label));
            assert_eq!(labels.len(), table.columns.len(), "{labels:?}");
        }
    }
}
