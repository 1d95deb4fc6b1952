//! A newcomer and their buddy each hear of the other.

use crate::lost_server::move_to_a_new_server;
use crate::support::prelude::*;

#[tokio::test]
async fn a_buddy_declines_and_the_secretary_gets_the_next_proposal() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as ben\n/member me edit field:onboarding capacity value:1").await;
    let script =
        "as chair\n/onboard assign onboardee:@gil onboarder:@rep\nas rep\npress I cannot be
        as chair\nin records-workstream\npress Assign Ben";
    assert_story!(chapter.play(script).await);
    move_to_a_new_server(&mut chapter).await;
    chapter.end_of_scene();
    let story = chapter.play("as ben\npress I cannot be").await;
    assert_says!(story, "Nobody in South has room to be their buddy", "no longer available");
}

#[tokio::test]
async fn the_welcome_names_the_buddy_so_that_one_press_sends_one_message() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as cleo\n/member me edit field:onboarding capacity value:1").await;
    chapter.set_scene("as rep\n/vetting pass member:@hana\npress Pass, send the welcome").await;
    let [welcome] = &chapter.dms("hana")[..] else { panic!("{:?}", chapter.dms("hana")) };
    assert_says!(welcome, "Welcome!", "Your onboarding buddy is Cleo");
}
