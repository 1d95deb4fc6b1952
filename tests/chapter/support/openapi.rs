//! Checks requests against Discord's own description, when `DISCORD_OPENAPI` names that file.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use jsonschema::Validator;
use pssbot::sandbox::discord::LoggedRequest;
use serde_json::{Value as Json, json};

static DESCRIPTION: LazyLock<Option<Json>> = LazyLock::new(|| {
    let path = std::env::var_os("DISCORD_OPENAPI")?;
    Some(
        serde_json::from_slice(&std::fs::read(path).expect("DISCORD_OPENAPI names a file"))
            .unwrap(),
    )
});
static VALIDATORS: LazyLock<Mutex<HashMap<String, Arc<Validator>>>> = LazyLock::new(Mutex::default);

pub fn check(request: &LoggedRequest) {
    let Some(description) = DESCRIPTION.as_ref() else { return };
    let method = request.method.to_lowercase();
    let path = request.path.trim_start_matches("/api/v10").replace("%40", "@");
    let fitting = description["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(route, item)| fits(route, &path) && item[&method].is_object());
    let (route, item) = fitting
        .min_by_key(|(route, _)| route.matches('{').count())
        .unwrap_or_else(|| panic!("Discord has no {method} {path}"));
    let schema = &item[&method]["requestBody"]["content"]["application/json"]["schema"];
    if schema.is_null() {
        return;
    }
    let compile = || {
        Arc::new(
            jsonschema::draft202012::new(
                &json!({"allOf": [schema], "components": description["components"]}),
            )
            .unwrap(),
        )
    };
    let validator = VALIDATORS
        .lock()
        .unwrap()
        .entry(format!("{method} {route}"))
        .or_insert_with(compile)
        .clone();
    if let Err(error) = validator.validate(&request.body) {
        panic!(
            "{method} {route} does not fit Discord's description at {}: {error}",
            error.instance_path
        );
    }
}

fn fits(route: &str, path: &str) -> bool {
    let route = Vec::from_iter(route.split('/'));
    let path = Vec::from_iter(path.split('/'));
    route.len() == path.len()
        && route.iter().zip(path).all(|(wanted, given)| wanted.starts_with('{') || *wanted == given)
}
