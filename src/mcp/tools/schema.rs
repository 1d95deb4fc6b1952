//! The tools' schemas, in the part of JSON Schema that strict clients take.

use rmcp::model::{self, JsonObject};
use rmcp::schemars::generate::SchemaSettings;
use rmcp::schemars::transform::RecursiveTransform;
use rmcp::schemars::{JsonSchema, Schema};
use serde_json::{Value as Json, json};

/// Returns a type's schema with everything inlined, because some clients cannot follow a `$ref`.
pub fn schema_of<T: JsonSchema>() -> JsonObject {
    let settings = SchemaSettings::draft2020_12().with(|settings| {
        settings.inline_subschemas = true;
        settings.meta_schema = None;
    });
    let generator = settings.with_transform(RecursiveTransform(make_portable)).into_generator();
    let mut schema = model::object(generator.into_root_schema_for::<T>().into());
    schema.remove("title");
    schema.entry("properties").or_insert(json!({}));
    schema
}

/// Removes formats such as `uint`, which clients warn about. Also removes `null` from a pair of
/// types, because some clients take only one type, and an optional value can simply be left out.
fn make_portable(schema: &mut Schema) {
    schema.remove("format");
    if let Some(Json::Array(types)) = schema.get("type")
        && let [only, null] = types.as_slice()
        && null == "null"
    {
        schema.insert("type".into(), only.clone());
    }
}
