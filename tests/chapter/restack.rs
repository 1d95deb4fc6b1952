//! `/treasurer restack`, and that the order of events leaves no trace after it.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use chrono_tz::America::Los_Angeles;
use proptest::prelude::*;
use pssbot::sandbox::collective::{Charge, Frequency};

use crate::donation_webhooks::cases;
use crate::ledger::{before_the_samples, next_read};
use crate::support::prelude::*;

#[tokio::test]
async fn it_shows_the_differences_and_leaves_alone_what_a_person_set() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 10 Fern Hollowell\nwait 1\ngive 20 Fern Hollowell\nwait 1\ngive 30 Fern Hollowell").await;
    chapter.set_scene("give 40 Gil Amberlow").await;
    let edit = |id: i64, cells: Json| json!(["UpdateRecord", "Local_donations", id, cells]);
    let typed =
        json!({"person": 4, "trans_date": day("2026-12-02"), "effective_date": day("2026-12-15")});
    chapter
        .by_hand(json!([
            edit(12, json!({"refunded": true})),
            edit(15, json!({"effective_date": day("2026-12-28")})),
            edit(5, json!({"duration_days_": "a year"})),
            ["AddRecord", "Local_donations", null, typed],
        ]))
        .await;
    assert_story!(
        chapter
            .play(
                "as rep\n/treasurer restack\npress Change 2 dates\n/treasurer restack person:fern"
            )
            .await
    );
    assert_eq!(
        chapter.column("Local_donations", "effective_date").await[12..],
        ["2026-12-28", "2027-12-28", "2026-12-28", "2026-12-15"].map(day)
    );
    assert_says!(
        chapter.row("Local_donations", 13).await["notes"],
        "@rep]: had the effective date recomputed"
    );
}

#[tokio::test]
async fn a_row_that_changes_while_the_differences_are_shown_is_not_written() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 10 Fern Hollowell\nwait 1\ngive 20 Fern Hollowell").await;
    chapter
        .set_scene("as rep\n/donation refund id:12\npress Mark refunded\n/treasurer restack")
        .await;
    chapter
        .by_hand(
            json!([["UpdateRecord", "Local_donations", 13, {"effective_date": day("2027-03-03")}]]),
        )
        .await;
    assert_says!(chapter.play("press Change 1 date").await, "Changed 0", "Run this again");
    assert_eq!(chapter.row("Local_donations", 13).await["effective_date"], day("2027-03-03"));
}

#[tokio::test]
async fn dates_from_before_the_journal_still_move_after_the_one_they_followed_has_gone() {
    let chapter = Chapter::prepare().await;
    let stacked =
        json!({"person": 4, "trans_date": day("2026-11-02"), "effective_date": day("2027-09-19")});
    chapter.by_hand(json!([["AddRecord", "Local_donations", null, stacked]])).await;
    let mut chapter = chapter.started().await;
    chapter.set_scene("as rep\n/donation unlink id:4\npress Unlink\npress Correct for Ada").await;
    assert_eq!(chapter.row("Local_donations", 12).await["effective_date"], day("2026-11-01"));
}

const MEMBERS: [(&str, &str, i64); 3] =
    [("ada", "Ada Quillfeather", 4), ("ben", "Ben Marrowby", 5), ("fern", "Fern Hollowell", 9)];

#[derive(Debug, Clone, Copy)]
enum Act {
    Arrive,
    Link(usize),
    Unlink,
    Refund,
    Undo,
}

/// One donation, and all that happens to it, in order.
#[derive(Debug, Clone)]
struct Life {
    /// Two can share an instant.
    half_years: i64,
    /// Beyond the members, it is a stranger.
    donor: usize,
    is_monthly: bool,
    acts: Vec<Act>,
}

fn any_life() -> impl Strategy<Value = Life> {
    let act = prop_oneof![
        3 => (0..2_usize).prop_map(Act::Link),
        1 => Just(Act::Unlink),
        2 => Just(Act::Refund),
        2 => Just(Act::Undo),
    ];
    (
        0..5_i64,
        prop::sample::select(&[0, 0, 1, 2, 3]),
        any::<bool>(),
        prop::collection::vec(act, 0..4),
    )
        .prop_map(|(half_years, donor, is_monthly, acts)| Life {
            half_years,
            donor,
            is_monthly,
            acts: [vec![Act::Arrive], acts].concat(),
        })
}

impl Life {
    fn paid(&self) -> DateTime<Utc> {
        moment("2026-06-01T03:00:00Z") + TimeDelta::days(200 * self.half_years)
    }

    /// Whose dues it pays in the end.
    fn member(&self) -> Option<i64> {
        let mut member = None;
        let mut is_refunded = false;
        for act in &self.acts {
            match act {
                Act::Arrive => member = MEMBERS.get(self.donor),
                Act::Link(index) => member = MEMBERS.get(*index),
                Act::Unlink => member = None,
                Act::Refund | Act::Undo => is_refunded = matches!(act, Act::Refund),
            }
        }
        member.filter(|_| !is_refunded).map(|(.., id)| *id)
    }
}

/// The rule, written out apart from the bot's: by ledger id, each donation's member and first day.
fn expected(lives: &[Life], stacks_monthly: bool) -> BTreeMap<String, (i64, NaiveDate)> {
    let mut in_order = Vec::from_iter((1..).zip(lives));
    in_order.sort_by_key(|(id, life)| (life.paid(), *id));
    let mut ends = BTreeMap::new();
    let mut dates = BTreeMap::new();
    for (id, life) in in_order {
        let Some(member) = life.member() else { continue };
        let paid = life.paid().with_timezone(&Los_Angeles).date_naive();
        let end = ends.entry(member).or_insert(paid);
        let first_day = if life.is_monthly && !stacks_monthly { paid } else { paid.max(*end) };
        *end = (first_day + TimeDelta::days(365)).max(*end);
        dates.insert(u64::to_string(&id), (member, first_day));
    }
    dates
}

async fn act(chapter: &Chapter, id: u64, life: &Life, act: Act, takes_offers: bool) {
    let rows = chapter.rows("Local_donations").await;
    let row =
        rows.iter().find(|row| row["transaction_ID"] == *id.to_string()).map(|row| &row["id"]);
    let line = match (act, row) {
        (Act::Link(index), Some(row)) => {
            format!("/donation link id:{row} member:@{}", MEMBERS[index].0)
        }
        (Act::Unlink, Some(row)) => format!("/donation unlink id:{row}"),
        (Act::Refund, Some(row)) => format!("/donation refund id:{row}"),
        (Act::Undo, Some(row)) => format!("/donation refund id:{row} undo:true"),
        _ => {
            let name = MEMBERS.get(life.donor).map_or("A Stranger", |(_, name, _)| name);
            let frequency = if life.is_monthly { Frequency::Monthly } else { Frequency::OneTime };
            chapter
                .stage
                .collective
                .add(Charge { frequency, ..Charge::once(id, life.paid(), 2500, name) });
            return next_read(chapter).await;
        }
    };
    let mut reply = chapter.user("rep").runs(line).await.unwrap();
    let first_button = |reply: &pssbot::sandbox::discord::Reply| {
        reply.message().unwrap().buttons().first().map(|label| label.to_string())
    };
    while let Some(label) =
        first_button(&reply).filter(|it| takes_offers || !it.starts_with("Correct"))
    {
        reply = reply.press(&label).await.unwrap();
    }
    assert_never_says!(reply, "Sorry");
}

/// Plays the lives interleaved as `seed` draws, restacks, and returns the dates.
async fn dates_after(
    lives: &[Life],
    stacks_monthly: bool,
    seed: u64,
) -> BTreeMap<String, (i64, NaiveDate)> {
    let chapter = before_the_samples(true).await;
    let chapter = chapter.with("DUES_STACK_MONTHLY", &stacks_monthly.to_string()).started().await;
    let mut random = fastrand::Rng::with_seed(seed);
    let mut turns =
        Vec::from_iter((0..lives.len()).flat_map(|index| vec![index; lives[index].acts.len()]));
    random.shuffle(&mut turns);
    let mut done = vec![0; lives.len()];
    for index in turns {
        act(
            &chapter,
            index as u64 + 1,
            &lives[index],
            lives[index].acts[done[index]],
            random.bool(),
        )
        .await;
        done[index] += 1;
    }
    let differences = chapter.user("rep").runs("/treasurer restack").await.unwrap();
    if !differences.message().unwrap().buttons().is_empty() {
        assert_says!(differences.press("Change").await.unwrap(), "✅ Changed");
    }
    let again = chapter.user("rep").runs("/treasurer restack").await.unwrap();
    assert_eq!(again.raw_text().trim(), "No effective date needs to change.");
    chapter.settle().await;
    chapter.end_of_scene();

    let rows = chapter.rows("Local_donations").await;
    let counting = rows.iter().filter(|row| row["person"] != 0 && row["refunded"] != true);
    let dated = |row: &Json| {
        let first_day =
            DateTime::from_timestamp_secs(row["effective_date"].as_i64().unwrap()).unwrap();
        (
            row["transaction_ID"].as_str().unwrap().into(),
            (row["person"].as_i64().unwrap(), first_day.date_naive()),
        )
    };
    counting.map(dated).collect()
}

async fn play(number: usize, orders: u64) {
    for (lives, stacks_monthly) in
        cases(number, (prop::collection::vec(any_life(), 5..8), any::<bool>()))
    {
        for seed in 0..orders {
            let dates = dates_after(&lives, stacks_monthly, seed).await;
            assert_eq!(dates, expected(&lives, stacks_monthly), "seed {seed} of {lives:?}");
        }
    }
}

#[tokio::test]
async fn any_order_of_arrival_link_relink_refund_and_undo_ends_in_the_same_dates() {
    play(4, 3).await;
}

#[tokio::test]
#[ignore = "takes minutes"]
async fn many_orders_end_in_the_same_dates() {
    play(40, 5).await;
}
