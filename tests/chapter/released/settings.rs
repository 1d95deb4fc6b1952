//! A `.env` that holds every setting of the release.

use pssbot::config::{Config, InitConfig, parse_env, setting_names};
use secrecy::ExposeSecret;

use super::released_text;

#[test]
fn every_setting_keeps_its_name_and_its_meaning() {
    let settings = parse_env(&released_text("settings.env")).unwrap();
    assert!(settings.keys().all(|name| setting_names().contains(name.as_str())));
    let config = Config::parse(&settings).unwrap();
    let init = InitConfig::parse(&settings).unwrap();
    assert_eq!(config.smtp.as_ref().unwrap().password.expose_secret(), r"an invented $pass\word");
    assert_eq!(init.owner_key.expose_secret(), "an-invented-owner-key");
    insta::assert_debug_snapshot!(config);
}
