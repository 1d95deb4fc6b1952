//! Matching that learns: an order's links, later reads of the ledger, and money that is not dues.

use pssbot::doctor::Report;
use pssbot::sandbox::collective::{Charge, Frequency};

use crate::command_line::pssbot;
use crate::ledger::{next_read, of_order};
use crate::support::prelude::*;

const BEN: i64 = 5;
const CLEO: i64 = 6;
const DEV: i64 = 7;

/// A month passes, and order 70 is charged to Ben's account.
async fn charge_again(chapter: &Chapter, id: u64, name: &str) {
    chapter.clock.advance(TimeDelta::days(30));
    chapter.stage.collective.add(of_order(70, id, chapter.clock.now(), Frequency::Monthly, name));
    next_read(chapter).await;
    chapter.end_of_scene();
}

async fn members(chapter: &Chapter) -> Vec<Json> {
    chapter.column("Local_donations", "person").await.split_off(11)
}

#[tokio::test]
async fn an_orders_charges_follow_its_latest_link_by_command_or_by_hand() {
    let mut chapter = Chapter::prepare().await.with("DUES_STACK_MONTHLY", "false").started().await;
    charge_again(&chapter, 1, "Ben Marrowby").await;
    assert_says!(
        chapter.play("as rep\n/donation link id:12 member:@cleo\npress Yes").await,
        "its next charges will go to the same member"
    );
    charge_again(&chapter, 2, "Ben Marrowby").await;
    assert_says!(
        chapter.message_with(world::DONATIONS, "#13"),
        "✅ Cleo",
        "same member as the last charge"
    );

    // The latest link is on the oldest charge.
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 12, {"person": DEV}]])).await;
    charge_again(&chapter, 3, "Ben Marrowby").await;
    chapter.set_scene("/donation link id:13 member:@ben\npress Yes\nrestart").await;
    charge_again(&chapter, 4, "Ben Marrowby").await;
    chapter.set_scene("/donation unlink id:15\npress Unlink").await;
    charge_again(&chapter, 5, "Ben Marrowby").await;
    charge_again(&chapter, 6, "Ben Marrowby").await;
    assert_eq!(members(&chapter).await, [DEV, BEN, DEV, 0, 0, 0]);
}

#[tokio::test]
async fn a_linked_incognito_donor_stays_linked_even_without_the_journal() {
    let mut chapter = Chapter::start().await;
    charge_again(&chapter, 1, "Incognito").await;
    charge_again(&chapter, 2, "Incognito").await;
    assert_story!(
        chapter
            .play("as rep\n/donation link id:12 member:@cleo\npress Link 1 later\npress Link them")
            .await
    );
    let elsewhere = tempfile::tempdir().unwrap();
    let chapter =
        chapter.with("PSSBOT_STATE_DIR", elsewhere.path().to_str().unwrap()).started().await;
    charge_again(&chapter, 3, "Incognito").await;
    assert_eq!(members(&chapter).await, [CLEO; 3]);
    assert_eq!(chapter.column("Local_donations", "order_ID").await[11..], ["70"; 3]);
    assert_never_says!(chapter.row("Local_donations", 14).await["notes"], "70");
    assert_says!(chapter.alerts(), "I have taken over");
}

#[tokio::test]
async fn an_order_that_is_only_in_the_notes_is_followed_past_a_charge_that_went_astray() {
    let chapter = Chapter::prepare().await;
    let row = |id: &str, person, paid| {
        let notes = "Matched by email.\nOpen Collective order 70 (monthly)";
        json!(["AddRecord", "Local_donations", null, {
            "person": person, "transaction_ID": id, "notes": notes, "trans_date": day(paid), "effective_date": day(paid),
        }])
    };
    chapter.by_hand(json!([row("1", CLEO, "2026-10-01"), row("2", BEN, "2026-11-01")])).await;
    let chapter = chapter.started().await;
    charge_again(&chapter, 3, "Ben Marrowby").await;
    assert_eq!(members(&chapter).await, [CLEO, BEN, CLEO]);
}

/// Adds a charge as Open Collective first shows it: with no address, and as a one-time one.
fn add_bare(chapter: &Chapter, id: u64, name: &str) {
    chapter.stage.collective.add(Charge::once(id, chapter.clock.now(), 2500, name));
}

fn fill_in(chapter: &Chapter, id: u64, address: &str) {
    chapter.stage.collective.change_node(id, |node| {
        node["order"]["frequency"] = json!("MONTHLY");
        node["oppositeAccount"]["emails"] = json!([address]);
    });
}

#[tokio::test]
async fn a_later_read_completes_a_donation_and_overrules_only_a_guess() {
    let mut chapter = Chapter::prepare().await.with("DUES_STACK_MONTHLY", "false").started().await;
    add_bare(&chapter, 1, "C. Somebody");
    add_bare(&chapter, 2, "Ada Quillfeather");
    next_read(&chapter).await;
    chapter.end_of_scene();
    chapter.skip_news();
    fill_in(&chapter, 1, "cleo@example.org");
    fill_in(&chapter, 2, "dev@example.org");
    next_read(&chapter).await;
    assert_says!(chapter.news().await, "now belongs to Dev", "I had matched it to Ada");
    assert_says!(chapter.message_with(world::DONATIONS, "donation #12"), "recurring", "✅ Cleo");
    assert_eq!(members(&chapter).await, [CLEO, DEV]);
    assert_eq!(
        chapter.column("Local_donations", "effective_date").await[11..],
        [day("2026-12-28"); 2]
    );

    let completed = chapter.document_state().await;
    next_read(&chapter).await;
    assert_eq!(chapter.document_state().await, completed);
}

#[tokio::test]
async fn a_later_read_undoes_nothing_that_a_person_decided() {
    let mut chapter = Chapter::prepare().await.with("DUES_STACK_MONTHLY", "false").started().await;
    for (id, name) in
        (1..).zip(["Ada Quillfeather", "Ada Quillfeather", "Ada Quillfeather", "Nobody Known"])
    {
        add_bare(&chapter, id, name);
    }
    next_read(&chapter).await;
    chapter.end_of_scene();
    chapter
        .set_scene("as rep\n/donation unlink id:12\npress Unlink\n/donation link id:15 member:@ben")
        .await;
    chapter.set_scene("/donation edit id:15 type:cashapp effective:2027-02-02\npress Change").await;
    let link = |id, person| json!(["UpdateRecord", "Local_donations", id, {"person": person}]);
    chapter.by_hand(json!([link(13, 0), link(14, DEV)])).await;
    (1..=4).for_each(|id| fill_in(&chapter, id, "cleo@example.org"));
    next_read(&chapter).await;
    next_read(&chapter).await;
    assert_eq!(members(&chapter).await, [0, 0, DEV, BEN]);
    let edited = chapter.row("Local_donations", 15).await;
    assert_eq!(
        [&edited["donation_type"], &edited["effective_date"], &edited["order_frequency"]],
        [&json!("cashapp"), &json!(day("2027-02-02")), &json!("monthly")]
    );
}

#[tokio::test]
async fn added_funds_and_a_projects_money_are_announced_and_count_only_on_a_press() {
    let mut chapter = Chapter::start().await;
    let collective = chapter.stage.collective.clone();
    collective.add_funds(Charge::once(1, chapter.clock.now(), 2500, "Fern Hollowell"));
    collective
        .add_to_project(Charge::once(2, chapter.clock.now(), 9000, "Gil Amberlow"), "Range *fund*");
    collective
        .add_to_project(Charge::once(3, chapter.clock.now(), 100, "Example Makers"), "Range fund");
    collective.change_node(3, |node| node["oppositeAccount"]["slug"] = json!("example-makers"));
    let mut story =
        chapter.play("as rep\nin donations\nwait 1\nrestart\n/treasurer renewals").await;
    assert_eq!(chapter.rows("Local_donations").await.len(), 11);
    let notice = chapter.message_with(world::DONATIONS, "added funds");
    collective.refund(2, chapter.clock.now());
    story += &chapter.play("wait 1\npress Count as dues").await;
    story += &chapter.user("rep").presses(&notice, "Count as dues").await.unwrap().to_string();
    story += &chapter.play("- wait 1\nread").await;
    assert_story!(story);
    assert_eq!(members(&chapter).await, [9]);

    collective.refund(1, chapter.clock.now());
    assert_says!(chapter.play("wait 1").await, "Donation #12 ($25, Dec 28 2026) is refunded");
}

#[tokio::test]
async fn same_never_makes_a_live_payment_a_refunded_one_or_a_waiver() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep
            /donation add type:cashapp amount:25 member:@fern
            /donation refund id:12
            press Mark refunded
            /donation add type:waiver amount:25 member:@gil
            in donations",
        )
        .await;
    assert_says!(
        chapter
            .play("give 25 Fern Hollowell\npress Same\ngive 25 Gil Amberlow\npress Same\nwait 2")
            .await,
        "marked as refunded, and this payment is not",
        "which now counts again",
        "is not refunded after all",
        "Typed in: #13",
        "typed in as a waiver"
    );
    assert_eq!(chapter.column("Local_donations", "amount_kept").await[11..], [25, 25]);
}

async fn import(chapter: &Chapter, options: &str) -> String {
    let line = format!("donations sync --since 2025-01-01 {options}");
    let (code, said) = pssbot(&chapter.stage.settings, &line, "").await;
    assert_eq!(code, 0, "{said}");
    said
}

fn first_of(month: u64) -> DateTime<Utc> {
    moment(&format!("2025-{month:02}-01T20:00:00Z"))
}

#[tokio::test]
async fn twelve_monthly_charges_are_warned_of_and_one_command_unstacks_them() {
    let chapter = Chapter::prepare().await;
    for month in 1..=12 {
        chapter.stage.collective.add(of_order(
            70,
            month,
            first_of(month),
            Frequency::Monthly,
            "Ben Marrowby",
        ));
    }
    let warning = "more than two years ahead: 1";
    assert_says!(import(&chapter, "--dry-run").await, warning, "DUES_STACK_MONTHLY=false");
    assert_says!(import(&chapter, "").await, warning);
    assert_eq!(chapter.row("People", BEN).await["dues_expiration"], day("2036-12-29"));

    let mut chapter = chapter.with("DUES_STACK_MONTHLY", "false").started().await;
    chapter.end_of_scene();
    assert_says!(
        chapter.play("as rep\n/treasurer restack\npress Change 12 dates").await,
        "dues run out: Dec 29 2036 → Dec 1 2027",
        "Changed 12 effective dates"
    );
    assert_eq!(chapter.row("People", BEN).await["dues_expiration"], day("2027-12-01"));
}

#[tokio::test]
async fn an_import_asks_about_rows_typed_late_and_has_one_button_for_the_exact_ones() {
    let chapter = Chapter::prepare().await;
    let typed = |paid: i64, effective: &str, person: i64| {
        let cells = json!({"person": person, "trans_date": paid, "effective_date": day(effective)});
        json!(["AddRecord", "Local_donations", null, cells])
    };
    let mut rows = Vec::new();
    for month in 1..=12 {
        chapter.stage.collective.add(of_order(
            70,
            month,
            first_of(month),
            Frequency::Monthly,
            "Ben Marrowby",
        ));
        rows.push(typed(first_of(month).timestamp(), &format!("2025-{month:02}-01"), BEN));
    }
    let march = moment("2025-03-03T20:00:00Z");
    chapter.stage.collective.add(Charge::once(20, march, 2500, "Ada Quillfeather"));
    rows.push(typed(day("2025-03-16"), "2025-03-03", 4));
    chapter.stage.collective.add(Charge::once(21, march, 2500, "Gil Amberlow"));
    rows.push(typed(day("2025-03-06"), "2025-03-06", 10));
    chapter.stage.collective.add_funds(Charge::once(22, march, 30_000, "The Host"));
    chapter.by_hand(rows.into()).await;
    assert_says!(import(&chapter, "").await, "New: 0", "typed in already: 14", "pay no dues: 1");

    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play("as rep\nin donations\nread\npress Same for 13 exact matches").await,
        "are imported",
        "“Ada Quillfeather”, $25, Mar 3 2025: the same donation as donation #24",
        "Still to answer, in `/donation list`: 1"
    );
    assert_says!(
        chapter.play("press Other money\nchoose The Host\npress Continue").await,
        "now donation #26",
        "New donation #26"
    );
    let ids =
        Vec::from_iter((1..=12).map(|id| id.to_string()).chain(["20", "", "22"].map(String::from)));
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ids);
}

#[tokio::test]
async fn doctor_warns_of_a_token_that_shows_only_its_owners_address() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let with_address = |id: u64, name: &str| Charge {
        email: Some(format!("{name}@example.org")),
        ..Charge::once(id, Utc::now(), 2500, name)
    };
    (1..=50).for_each(|id| chapter.stage.collective.add(with_address(id, "owner")));
    for id in 51..=90 {
        chapter.stage.collective.add(Charge::once(id, Utc::now(), 2500, &format!("Donor {id}")));
    }
    assert_says!(
        Report::of(&chapter.stage.settings).await.unwrap(),
        "WARN  The token shows the emails of only 1 of 41"
    );
    (91..=140).for_each(|id| chapter.stage.collective.add(with_address(id, &format!("donor{id}"))));
    assert_says!(Report::of(&chapter.stage.settings).await.unwrap(), "matched by email first");
}

#[tokio::test]
async fn linking_a_charge_to_its_own_member_wins_the_order_back() {
    let mut chapter = Chapter::start().await;
    charge_again(&chapter, 1, "Ben Marrowby").await;
    charge_again(&chapter, 2, "Ben Marrowby").await;
    assert_says!(
        chapter.play("as rep\n/donation link id:12 member:@cleo").await,
        "Relink to Cleo",
        "its next charges"
    );
    chapter.set_scene("press Yes\n/donation link id:13 member:@ben").await;
    assert_says!(chapter.play("/donation link id:13 member:@ben").await, "already linked");
    charge_again(&chapter, 3, "Ben Marrowby").await;
    assert_eq!(members(&chapter).await, [CLEO, BEN, BEN]);
}
