//! The national organization's list, and the record by which an import or a merge is undone.

use super::*;
use crate::domain::national::{NumberOnRoster, Standing};
use strum::VariantNames as _;

pub(crate) const UNDO_OF_IMPORT: &str = "import";
pub(crate) const UNDO_OF_MERGE: &str = "merge";

const IMPORT: &str = "importing the national list";
const UNDO: &str = "/roster import and merge";

/// The bot cannot read a name, an address or a number, so it could not put one back. Each therefore
/// has two cells. An import writes the spare one, and an undo goes back to the other.
macro_rules! in_use {
    ($id:literal, $detail:literal, $first:ident, $second:ident) => {
        column($id, Text, Derived)
            .hidden()
            .computed(concat!(
                "$bot_",
                $detail,
                "_2 if '",
                $detail,
                "' in ($bot_second_in_use or '') else $bot_",
                $detail,
                "_1"
            ))
            .reading(&[$first, $second, SECOND_IN_USE])
            .read_by(IMPORT)
    };
}

const PERSON_FORMULA: &str = "def holders(key):
  return {p.bot_merged_into.id or p.id for p in People.lookupRecords(bot_match_keys=CONTAINS(key))}
found = holders('#' + str($national_member_number or '').lstrip('0').upper())
if not found and $bot_email_key and len(National_roster.lookupRecords(bot_email_key=$bot_email_key)) == 1:
  found = holders($bot_email_key)
return found.pop() if len(found) == 1 else None";

const NUMBER_ON_ROSTER_FORMULA: &str = "if not $person or not $national_member_number:
  return ''
ours = [key for key in $person.bot_match_keys if key.startswith('#')]
if not ours:
  return 'missing'
return 'same' if '#' + str($national_member_number).lstrip('0').upper() in ours else 'different'";

table! {
    /// One row for each member of the national organization. An import keeps it, and it makes nobody a member here.
    national: "National_roster", needed by "importing the national list" => NationalMember, NationalMemberId {
        /// Their name on the list.
        NAME = in_use!("name", "name", NAME_1, NAME_2);
        /// Their address on the list.
        EMAIL = in_use!("email", "email", EMAIL_1, EMAIL_2);
        /// Their number on the list.
        NUMBER = in_use!("national_member_number", "number", NUMBER_1, NUMBER_2);
        /// The one person on the roster who has this national number. If there is none, the one who has this address, unless another row here has it too.
        PERSON person: Option<PersonId> = column("person", Ref("People"), Whose("Your entry on the national list"))
            .computed(PERSON_FORMULA)
            .reading(&[NUMBER, EMAIL_KEY, person::MATCH_KEYS, person::MERGED_INTO]).read_by(IMPORT);
        /// Their status on the list.
        STANDING standing: String = column("national_status", Choice(Standing::VARIANTS), Kept).written_by(IMPORT);
        /// The day on which their national membership runs out.
        UNTIL until: Option<NaiveDate> = column("member_until", Date, Kept).written_by(IMPORT);
        /// The day of the first import that no longer had them. It is emptied if they come back.
        DROPPED dropped: Option<NaiveDate> = column("dropped_on", Date, Kept).written_by(IMPORT);
        /// Tick this for someone who wants no email from the chapter. No import unticks it.
        OPTED_OUT has_opted_out: bool = column("opted_out", Bool, Kept).written_by(IMPORT);
        /// When they were invited to apply. Nobody is invited twice.
        INVITED invited_at: Option<DateTime<Utc>> = column("invited_at", Kind::DateTime, Kept).written_by(IMPORT);
        /// How the person's national number in `People` compares with the number on the list.
        NUMBER_ON_ROSTER number_on_roster: String = column("number_on_roster", Choice(NumberOnRoster::VARIANTS), Derived)
            .computed(NUMBER_ON_ROSTER_FORMULA).reading(&[PERSON, NUMBER, person::MATCH_KEYS]).read_by(IMPORT);
        /// The SHA-256 of their address, by which the next import finds this row.
        EMAIL_KEY email_key: String = column("bot_email_key", Text, Remarks).written_by(IMPORT).indexed();
        /// A keyed fingerprint of their number, by which the next import finds this row.
        NUMBER_KEY number_key: String = column("bot_number_key", Text, Remarks).written_by(IMPORT).indexed();
        /// A keyed fingerprint of their name, by which the next import finds this row.
        NAME_KEY name_key: String = column("bot_name_key", Text, Remarks).written_by(IMPORT);
        /// Which of the name, the email and the number are in their second cell.
        SECOND_IN_USE second_in_use: Words = column("bot_second_in_use", Text, Bookkeeping).written_by(IMPORT);
        /// The first of two cells for their name. The one that is not in use lets an import be undone.
        NAME_1 = column("bot_name_1", Text, Identifying).hidden().written_by(IMPORT);
        /// The second cell for their name.
        NAME_2 = column("bot_name_2", Text, Identifying).hidden().written_by(IMPORT);
        /// The first cell for their address.
        EMAIL_1 = column("bot_email_1", Text, Identifying).hidden().written_by(IMPORT);
        /// The second cell for their address.
        EMAIL_2 = column("bot_email_2", Text, Identifying).hidden().written_by(IMPORT);
        /// The first cell for their number.
        NUMBER_1 = column("bot_number_1", Text, Identifying).hidden().written_by(IMPORT);
        /// The second cell for their number.
        NUMBER_2 = column("bot_number_2", Text, Identifying).hidden().written_by(IMPORT);
    }
}

table! {
    /// What the last import and each merge changed, so that they can be undone. Please do not edit it.
    undo: "Bot_undo", needed by "/roster import and merge" => UndoRecord, UndoRecordId {
        /// Whether this row undoes an import or a merge.
        KIND kind: String = column("kind", Choice(&[UNDO_OF_IMPORT, UNDO_OF_MERGE]), Impersonal).written_by(UNDO).indexed();
        /// When it was made.
        AT at: Option<DateTime<Utc>> = column("made_at", Kind::DateTime, Impersonal).written_by(UNDO);
        /// What it changed, as JSON. An erasure deletes each row that could tell of the erased person.
        CHANGES changes: String = column("changes", Text, Bookkeeping).written_by(UNDO);
        /// A UUID that never changes.
        KEY key: String = column("undo_ID", Text, Impersonal).initially("UUID()").written_by(UNDO);
    }
}
