//! What each column tells about a person. Export and erasure go by this, and by nothing else.

use super::column::{Column, Privacy, Table};

/// Every column must be declared with one of these, so that export and erasure cannot miss a
/// column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Personal {
    /// The column says nothing about a person.
    Impersonal,
    /// A formula that only repeats or counts other cells.
    Derived,
    /// What the bot has done for someone, such as whom it has reminded. It holds no text of theirs.
    Bookkeeping,
    /// The column says whose the row is. An export puts such rows under this heading.
    Whose(&'static str),
    /// The column lists people. An export says where they are listed. Erasure leaves the list
    /// alone, so that counts stay right.
    Lists,
    /// The column is exported. It stays after erasure, because it does not tell who the person is.
    Kept,
    /// The column is exported and erased.
    Identifying,
    /// The column holds names, with commas between them. Erasure empties it in the person's own
    /// rows, and takes their name out of it in every other row.
    Name,
    /// The column holds what the person wrote. It is exported without other people's names, and is
    /// erased like `Remarks`.
    OwnWords,
    /// The column holds what officers wrote, or what could identify someone else. It is never
    /// exported. Erasure empties it in the person's own rows, and takes their name out of it in
    /// every other row.
    Remarks,
    /// The column names the officer who acted. The name is taken out only when that officer is
    /// erased.
    Author,
}

impl Column {
    pub(crate) fn personal(&self) -> Personal {
        self.declared().personal
    }

    /// Whether a member's export shows the column.
    pub(crate) fn is_exported(&self) -> bool {
        use Personal::*;
        matches!(self.personal(), Kept | Identifying | Name | OwnWords)
            && self.privacy == Privacy::Open
    }

    /// Whether erasure empties the column in the person's own rows.
    pub(crate) fn is_erased(&self) -> bool {
        use Personal::*;
        match self.personal() {
            Identifying | Name | OwnWords | Remarks => true,
            // A chapter's own document may have a data column where ours has a formula.
            Derived => {
                self.stored_inputs().iter().any(|it| it.table == self.table && it.is_erased())
            }
            Impersonal | Bookkeeping | Whose(_) | Lists | Kept | Author => false,
        }
    }
}

impl Table {
    /// Returns the column that says whose each row is, with the heading for such rows.
    pub(crate) fn whose(&self) -> Option<(&'static Column, &'static str)> {
        self.columns.iter().find_map(|column| match column.personal() {
            Personal::Whose(heading) => Some((column, heading)),
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::tables::{Formula, Kind, TABLES};

    #[test]
    fn what_is_declared_of_each_column_can_be_acted_on() {
        for table in TABLES {
            for column in table.columns {
                let name = format!("{}.{}", table.id, column.id);
                let is_computed = matches!(column.formula, Formula::Computed(_));
                match column.personal() {
                    Personal::Kept | Personal::Identifying | Personal::OwnWords => {
                        assert!(table.whose().is_some(), "nothing says whose {name} is");
                    }
                    Personal::Derived => assert!(is_computed, "{name} is no formula"),
                    Personal::Lists => assert_eq!(column.kind, Kind::RefList("People"), "{name}"),
                    Personal::Impersonal => {
                        assert_ne!(column.target(), Some("People"), "{name} points at a person");
                    }
                    _ => {}
                }
            }
        }
    }
}
