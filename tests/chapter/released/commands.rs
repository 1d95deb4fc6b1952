//! The commands that each release registered with Discord.

use super::{RELEASE_0_1_0, RELEASE_6F1FB6D, Release};
use crate::support::prelude::*;

const SUBCOMMAND_OR_GROUP: [u64; 2] = [1, 2];

fn list<'a>(item: &'a Json, field: &str) -> &'a [Json] {
    item[field].as_array().map_or(&[], Vec::as_slice)
}

/// Whatever could be typed into `released` can be typed into `now`, and means the same.
fn assert_stands(path: &str, released: &Json, now: &Json) {
    assert_eq!([&released["name"], &released["type"]], [&now["name"], &now["type"]], "{path}");
    assert!(now["required"] != true || released["required"] == true, "{path} is now required");
    assert!(released["autocomplete"] != true || now["autocomplete"] == true, "{path}");
    for (limit, direction) in
        [("max_length", 1.0), ("max_value", 1.0), ("min_length", -1.0), ("min_value", -1.0)]
    {
        let room = |option: &Json| option[limit].as_f64().map_or(f64::MAX, |at| at * direction);
        assert!(room(now) >= room(released), "{path} has a tighter {limit}");
    }
    let choices = |option: &Json| -> Vec<Json> {
        list(option, "choices").iter().map(|it| json!([it["name"], it["value"]])).collect()
    };
    assert!(choices(now).starts_with(&choices(released)), "{path} has other choices");

    for (position, option) in list(released, "options").iter().enumerate() {
        let path = format!("{path} {}", option["name"]);
        let is_command = SUBCOMMAND_OR_GROUP.iter().any(|kind| option["type"] == *kind);
        let counterpart = if is_command {
            list(now, "options").iter().find(|other| other["name"] == option["name"])
        } else {
            list(now, "options").get(position)
        };
        assert_stands(&path, option, counterpart.unwrap_or_else(|| panic!("{path} is gone")));
    }
    let mut added = list(now, "options").iter().skip(list(released, "options").len());
    assert!(added.all(|option| option["required"] != true), "{path} has a new required option");
}

async fn assert_commands_stand(release: &Release) {
    let chapter = Chapter::on_the_stand_in().await;
    let registered = chapter.discord().commands();
    let released = release.json("commands.json");
    assert_eq!(released.as_array().unwrap().len(), 9);
    for command in released.as_array().unwrap() {
        let now = registered.iter().find(|now| now["name"] == command["name"]);
        assert_stands(&command["name"].to_string(), command, now.unwrap());
    }
}

#[tokio::test]
async fn every_command_option_and_choice_stands() {
    assert_commands_stand(&RELEASE_0_1_0).await;
}

#[tokio::test]
async fn every_command_option_and_choice_of_6f1fb6d_stands() {
    assert_commands_stand(&RELEASE_6F1FB6D).await;
}
