//! The types that describe a table and its columns.

/// A table of the chapter's document.
#[derive(Debug, Clone, Copy)]
pub struct Table {
    pub id: &'static str,
    pub about: &'static str,
    /// What stops working without the table. Empty when the bot does not use it.
    pub needed_by: &'static str,
    pub columns: &'static [Column],
}

impl Table {
    /// The column that a reference to this table shows in Grist.
    pub fn shown_column(&self) -> Option<&'static Column> {
        self.columns.iter().find(|column| column.names_the_row)
    }

    /// Whether the bot's account is denied the whole table.
    pub fn is_private(&self) -> bool {
        self.columns.iter().all(|column| column.privacy == Privacy::Hidden)
    }
}

/// A column's type in a document that we create.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Numeric,
    Int,
    Bool,
    Date,
    DateTime,
    Choice(&'static [&'static str]),
    ChoiceList(&'static [&'static str]),
    Ref(&'static str),
    RefList(&'static str),
}

impl Kind {
    /// An attachments column, which Grist stores as references to its own table of files.
    pub(crate) const ATTACHMENTS: Self = Self::RefList("_grist_Attachments");

    /// Grist's name for the type, without its table or time zone.
    pub fn base(self) -> &'static str {
        match self {
            Self::ATTACHMENTS => "Attachments",
            Self::Text => "Text",
            Self::Numeric => "Numeric",
            Self::Int => "Int",
            Self::Bool => "Bool",
            Self::Date => "Date",
            Self::DateTime => "DateTime",
            Self::Choice(_) => "Choice",
            Self::ChoiceList(_) => "ChoiceList",
            Self::Ref(_) => "Ref",
            Self::RefList(_) => "RefList",
        }
    }
}

/// How a column gets its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    None,
    /// A trigger formula: it fills the cell of a new row that leaves it out.
    Initial(&'static str),
    Computed(&'static str),
}

/// What the bot's account may read in a document that we create.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Privacy {
    Open,
    Hidden,
    /// Hidden in the rows where the named column is set.
    HiddenOnce(&'static str),
}

/// A column, under the name that it has in a document that we create.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column {
    pub table: &'static str,
    pub id: &'static str,
    pub about: &'static str,
    pub kind: Kind,
    pub formula: Formula,
    pub privacy: Privacy,
    /// The commands that lose something without the column. Empty when the bot does not use it.
    pub needed_by: &'static str,
    /// Whether the bot cannot run at all without it.
    pub vital: bool,
    /// Whether the bot stores values in it.
    pub written: bool,
    pub names_the_row: bool,
}

impl Column {
    /// Whether both are the same column. This is quicker than `==`, which compares every field.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.id == other.id && self.table == other.table
    }

    pub(crate) fn is_uuid(&self) -> bool {
        self.formula == Formula::Initial("UUID()")
    }

    /// Returns the id of the table that the column points at, if the column is a reference.
    pub(crate) fn target(&self) -> Option<&'static str> {
        match self.kind {
            Kind::Ref(table) | Kind::RefList(table) => Some(table),
            _ => None,
        }
    }
}
