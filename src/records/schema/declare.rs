//! The vocabulary in which tables are declared.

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
    /// To Grist too, files are references to its own table of them.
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
    /// The commands that lose something without it. Empty when the bot does not use it.
    pub needed_by: &'static str,
    /// Whether the bot cannot run at all without it.
    pub vital: bool,
    /// Whether the bot stores values in it.
    pub written: bool,
    pub names_the_row: bool,
}

pub(super) const fn column(id: &'static str, kind: Kind) -> Column {
    Column {
        table: "",
        id,
        about: "",
        kind,
        formula: Formula::None,
        privacy: Privacy::Open,
        needed_by: "",
        vital: false,
        written: false,
        names_the_row: false,
    }
}

impl Column {
    /// Quicker than `==`, which compares every field.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.id == other.id && self.table == other.table
    }

    pub(crate) fn is_uuid(&self) -> bool {
        self.formula == Formula::Initial("UUID()")
    }

    pub(super) const fn initially(self, formula: &'static str) -> Self {
        Self { formula: Formula::Initial(formula), ..self }
    }

    pub(super) const fn computed(self, formula: &'static str) -> Self {
        Self { formula: Formula::Computed(formula), ..self }
    }

    pub(super) const fn hidden(self) -> Self {
        Self { privacy: Privacy::Hidden, ..self }
    }

    pub(super) const fn hidden_once(self, column: &'static str) -> Self {
        Self { privacy: Privacy::HiddenOnce(column), ..self }
    }

    pub(super) const fn read_by(self, needed_by: &'static str) -> Self {
        Self { needed_by, ..self }
    }

    pub(super) const fn written_by(self, needed_by: &'static str) -> Self {
        Self { needed_by, written: true, ..self }
    }

    pub(super) const fn vital(self) -> Self {
        Self { vital: true, ..self }
    }

    pub(super) const fn names_the_row(self) -> Self {
        Self { names_the_row: true, ..self }
    }

    pub(super) const fn within(self, table: &'static str, about: &'static str) -> Self {
        Self { table, about: about.trim_ascii(), ..self }
    }
}

/// Declares a table: a module of column constants and, after `=>`, a typed row and its id.
/// A column that names a field is decoded into the row; the others are only written, or only
/// serve people in Grist.
macro_rules! table {
    (
        #[doc = $about:literal]
        $module:ident: $id:literal, needed by $needed_by:literal => $row:ident, $row_id:ident {
            $(#[doc = $column_about:literal] $name:ident $($field:ident: $type:ty)? = $column:expr;)*
        }
    ) => {
        table! {
            #[doc = $about]
            $module: $id, needed by $needed_by { $(#[doc = $column_about] $name = $column;)* }
        }

        #[doc = concat!("A row id in `", $id, "`. Grist reuses these, so none is kept past a reply.")]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $row_id(pub i64);

        impl std::fmt::Display for $row_id {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(formatter)
            }
        }

        impl crate::records::row::RowId for $row_id {
            type Row = $row;

            fn new(id: i64) -> Self {
                Self(id)
            }

            fn get(self) -> i64 {
                self.0
            }
        }

        impl From<$row_id> for crate::grist::Value {
            fn from(id: $row_id) -> Self {
                Self::Ref(id.0)
            }
        }

        #[doc = $about]
        #[derive(Debug, Clone, PartialEq)]
        pub struct $row {
            pub id: $row_id,
            $($(#[doc(hidden)] #[deprecated = "use the method of this name"] pub $field: $type,)?)*
        }

        /// Each getter notes its use, so that a cell which cannot be read is never taken as empty.
        #[allow(deprecated)]
        impl $row {
            $($(
                pub fn $field(&self) -> <$type as crate::records::row::Field>::View<'_> {
                    crate::records::reading::note_use(&$module::$name, self.id.0);
                    crate::records::row::Field::view(&self.$field)
                }
            )?)*
        }

        #[allow(deprecated)]
        impl crate::records::cache::Typed for $row {
            const FIELDS: &[Column] = &[$($({ stringify!($field); $module::$name },)?)*];

            fn patched(&self, written: &crate::records::row::RowReader) -> Self {
                let mut row = self.clone();
                $($(if written.has(&$module::$name) {
                    row.$field = written.read(&$module::$name);
                })?)*
                row
            }
        }

        #[allow(deprecated)]
        impl crate::records::row::Row for $row {
            type Id = $row_id;
            const TABLE: Table = $module::TABLE;

            fn id(&self) -> $row_id {
                self.id
            }

            fn decode(row: &crate::records::row::RowReader) -> Self {
                Self { id: $row_id(row.id()), $($($field: row.read::<$type>(&$module::$name),)?)* }
            }
        }
    };
    (
        #[doc = $about:literal]
        $module:ident: $id:literal, needed by $needed_by:literal {
            $(#[doc = $column_about:literal] $name:ident = $column:expr;)*
        }
    ) => {
        #[doc = $about]
        pub mod $module {
            use super::*;

            $(#[doc = $column_about] pub const $name: Column = $column.within($id, $column_about);)*

            pub const TABLE: Table = Table {
                id: $id,
                about: $about.trim_ascii(),
                needed_by: $needed_by,
                columns: &[$($name),*],
            };
        }
    };
}
