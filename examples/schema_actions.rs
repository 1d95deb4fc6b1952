//! Prints, as JSON, the Grist actions that build the schema. `tests/formulas` runs them on Grist's
//! own engine. With `--renamed`, a schema map adds `_x` to the name of every table and column.

use pssbot::records::schema::TABLES;
use pssbot::records::schema_map::SchemaMap;
use pssbot::setup::init::schema_actions;

fn main() {
    let mut map = SchemaMap::default();
    if std::env::args().any(|argument| argument == "--renamed") {
        let renamed = |id: &str| (id.to_owned(), format!("{id}_x"));
        for table in TABLES {
            map.tables.extend([renamed(table.id)]);
            let columns = table.columns.iter().map(|column| renamed(column.id));
            map.columns.insert(table.id.into(), columns.collect());
        }
    }
    println!("{}", serde_json::Value::from(schema_actions(&map, chrono_tz::America::Los_Angeles)));
}
