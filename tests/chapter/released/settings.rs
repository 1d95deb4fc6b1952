//! A `.env` that holds every setting of a release.

use pssbot::config::{Config, InitConfig, parse_env, setting_names};
use secrecy::ExposeSecret;

use super::{RELEASE_0_1_0, RELEASE_6F1FB6D, Release};

/// Checks that every name is still a setting, and that every value is still accepted.
fn load(release: &Release) -> Config {
    let settings = parse_env(&release.text("settings.env")).unwrap();
    assert!(settings.keys().all(|name| setting_names().contains(name.as_str())));
    let config = Config::parse(&settings).unwrap();
    let init = InitConfig::parse(&settings).unwrap();
    assert_eq!(config.smtp.as_ref().unwrap().password.expose_secret(), r"an invented $pass\word");
    assert_eq!(init.owner_key.expose_secret(), "an-invented-owner-key");
    config
}

#[test]
fn every_setting_keeps_its_name_and_its_meaning() {
    let config = load(&RELEASE_0_1_0);
    insta::assert_debug_snapshot!(config);
}

/// The two files agree on every setting that both have, and `Config` shows only those.
#[test]
fn the_settings_of_6f1fb6d_load_and_mean_the_same() {
    assert_eq!(format!("{:#?}", load(&RELEASE_6F1FB6D)), format!("{:#?}", load(&RELEASE_0_1_0)));
}
