//! The vocabulary in which tables are declared, and the macro that makes a row type from it.

use super::Personal;
use super::column::{Column, Formula, Kind, Privacy};

/// All that is declared about one column.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Declaration {
    pub column: Column,
    pub personal: Personal,
    pub label: Option<&'static str>,
    pub inputs: &'static [Column],
    pub is_indexed: bool,
    pub is_published: bool,
    pub is_essential: bool,
    pub is_shown_as_unknown: bool,
    pub is_discord_id: bool,
    pub holds_a_fact: bool,
}

pub(super) const fn column(id: &'static str, kind: Kind, personal: Personal) -> Declaration {
    Declaration {
        column: Column {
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
        },
        personal,
        label: None,
        inputs: &[],
        is_indexed: false,
        is_published: false,
        is_essential: false,
        is_shown_as_unknown: false,
        is_discord_id: false,
        holds_a_fact: false,
    }
}

/// Declares a column in which the bot keeps something that it must remember, so that a new server
/// can carry on. Begin its id with `bot_`, so that it cannot be one of a chapter's own columns.
pub(super) const fn fact(id: &'static str, kind: Kind, personal: Personal) -> Declaration {
    Declaration {
        holds_a_fact: true,
        ..column(id, kind, personal).written_by("recovery from a lost server")
    }
}

impl Declaration {
    /// Gives the column a heading in Grist, where its id would make a poor heading.
    pub(super) const fn labelled(self, label: &'static str) -> Self {
        Self { label: Some(label), ..self }
    }

    /// Gives the column a trigger formula, which fills the cell when a new row is added without it.
    pub(super) const fn initially(mut self, formula: &'static str) -> Self {
        self.column.formula = Formula::Initial(formula);
        self
    }

    /// Makes the column a formula. Follow this with [`Self::reading`].
    pub(super) const fn computed(mut self, formula: &'static str) -> Self {
        self.column.formula = Formula::Computed(formula);
        self
    }

    /// Lists the columns that its formula names, so that the cache knows what a write makes stale.
    pub(super) const fn reading(self, inputs: &'static [Column]) -> Self {
        Self { inputs, ..self }
    }

    /// Hides the column from the bot's account.
    pub(super) const fn hidden(mut self) -> Self {
        self.column.privacy = Privacy::Hidden;
        self
    }

    /// Hides the column from the bot's account, in the rows where the named column is set.
    pub(super) const fn hidden_once(mut self, column: &'static str) -> Self {
        self.column.privacy = Privacy::HiddenOnce(column);
        self
    }

    /// Names the features that lose something if the document lacks the column.
    pub(super) const fn read_by(mut self, features: &'static str) -> Self {
        self.column.needed_by = features;
        self
    }

    /// As [`Self::read_by`], for a column in which the bot stores values.
    pub(super) const fn written_by(mut self, features: &'static str) -> Self {
        self.column.written = true;
        self.read_by(features)
    }

    /// Says that the bot cannot run at all without the column.
    pub(super) const fn vital(mut self) -> Self {
        self.column.vital = true;
        self
    }

    /// Makes this the column that Grist shows for a reference to its table.
    pub(super) const fn names_the_row(mut self) -> Self {
        self.column.names_the_row = true;
        self
    }

    /// Makes the cache index the column. Use this where a large table is often searched by the
    /// column.
    pub(super) const fn indexed(self) -> Self {
        Self { is_indexed: true, ..self }
    }

    /// Says that members see the column in posts and DMs, so an admin is warned before mapping it.
    pub(super) const fn published(self) -> Self {
        Self { is_published: true, ..self }
    }

    /// Says that an empty cell means something, such as "TBD". A document without the column must
    /// therefore not be read as if every cell were empty.
    pub(super) const fn essential(self) -> Self {
        Self { is_essential: true, ..self }
    }

    /// Says that messages show an unreadable cell of the column as "unknown", so such a cell pauses
    /// nothing.
    pub(super) const fn shown_as_unknown(self) -> Self {
        Self { is_shown_as_unknown: true, ..self }
    }

    /// Says that the column holds Discord ids, which are too long for a number column.
    pub(super) const fn discord_id(self) -> Self {
        Self { is_discord_id: true, ..self }
    }

    pub(super) const fn within(mut self, table: &'static str, about: &'static str) -> Self {
        self.column.table = table;
        self.column.about = about.trim_ascii();
        self
    }
}

/// Declares the type of a table's row ids.
macro_rules! row_id {
    ($row_id:ident of $row:ident) => {
        /// A row id. Grist reuses these, so none is kept past a reply.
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
    };
}

/// Declares a table: a module of column constants and, after `=>`, a row type and its id.
///
/// A column that names a field gets a getter of that name. The others have none, because they are
/// only written, or only serve people in Grist. The fields after `and` belong to no column.
macro_rules! table {
    (
        #[doc = $about:literal]
        $module:ident: $id:literal, needed by $needed_by:literal => $row:ident, $row_id:ident {
            $(#[doc = $column_about:literal] $name:ident $($field:ident: $type:ty)? = $column:expr;)*
        } $(and { $(#[doc = $extra_about:literal] $extra:ident: $extra_type:ty,)* })?
    ) => {
        table! {
            #[doc = $about]
            $module: $id, needed by $needed_by { $(#[doc = $column_about] $name = $column;)* }
        }

        row_id!($row_id of $row);

        #[doc = $about]
        #[derive(Debug, Clone, PartialEq)]
        pub struct $row {
            pub id: $row_id,
            $($(pub(in crate::records) $field: <$type as Pack>::Packed,)?)*
            $($(#[doc = $extra_about] pub $extra: $extra_type,)*)?
            pub(in crate::records) text: Box<str>,
        }

        /// Each getter notes its use, so that a cell which cannot be read is never taken as empty.
        impl $row {
            $($(
                pub fn $field(&self) -> <$type as Field>::View<'_> {
                    crate::records::read::note_use(&$module::$name, self.id.0);
                    <$type>::unpack(&self.$field, &self.text)
                }
            )?)*
        }

        impl Row for $row {
            type Id = $row_id;
            const TABLE: Table = $module::TABLE;

            fn id(&self) -> $row_id {
                self.id
            }

            fn decode(row: &RowReader) -> Self {
                Self::from_cells(row.id(), &|column| row.read(column), row.zone())
            }
        }

        impl Record for $row {
            const FIELDS: &[Column] = &[$($({ stringify!($field); $module::$name },)?)*];

            fn from_cells(id: i64, cell: &dyn Fn(&Column) -> Cell, zone: Tz) -> Self {
                let mut text = String::new();
                Self {
                    id: $row_id(id),
                    $($($field: <$type>::from_cell(cell(&$module::$name), zone).pack(&mut text),)?)*
                    $($($extra: Default::default(),)*)?
                    text: text.as_str().into(),
                }
            }

            fn with_cells(&self, new: &dyn Fn(&Column) -> Option<Cell>, zone: Tz) -> Self {
                let cell = |column: &Column| new(column).unwrap_or_else(|| self.cell(column));
                Self { $($($extra: self.$extra,)*)? ..Self::from_cells(self.id.0, &cell, zone) }
            }

            fn cell(&self, column: &Column) -> Cell {
                $($(if column.id == $module::$name.id {
                    return <$type>::unpack(&self.$field, &self.text).to_cell();
                })?)*
                Cell::Unknown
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

            $(
                #[doc = $column_about]
                pub const $name: Column = $column.within($id, $column_about).column;
            )*

            pub(crate) const DECLARATIONS: &[Declaration] = &[$($column.within($id, $column_about)),*];

            pub const TABLE: Table = Table {
                id: $id,
                about: $about.trim_ascii(),
                needed_by: $needed_by,
                columns: &[$($name),*],
            };
        }
    };
}
