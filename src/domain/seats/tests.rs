use proptest::prelude::*;

use super::*;

fn hour(hours: i64) -> DateTime<Utc> {
    DateTime::UNIX_EPOCH + TimeDelta::hours(hours)
}

/// Each letter is one RSVP: **a**ccepted, **w**aitlisted, **d**ropped, **n**oted, `x` for
/// waitlisted and ineligible, or `-` for deleted.
fn seating(seats: Option<usize>, rsvps: &str) -> Seating<usize> {
    let status = |letter| match letter {
        'a' => Some(RsvpStatus::Accepted),
        'w' | 'x' => Some(RsvpStatus::Waitlisted),
        'd' => Some(RsvpStatus::Dropped),
        'n' => Some(RsvpStatus::Noted),
        _ => None,
    };
    let ineligible = rsvps.match_indices('x').map(|(id, _)| id).collect();
    let rsvps = rsvps.chars().enumerate().filter_map(|(id, letter)| Some((id, status(letter)?)));
    Seating {
        seats,
        starts: Some(hour(100)),
        is_cancelled: false,
        rsvps: rsvps.collect(),
        ineligible,
        unprepared: Vec::new(),
    }
}

fn offered(rsvp: usize, expires: i64) -> SeatNews<usize> {
    SeatNews::Offered(Offer { rsvp, expires: hour(expires) })
}

#[test]
fn a_withdrawal_or_a_larger_capacity_frees_a_seat_and_without_a_limit_organizers_decide() {
    let ask = |seats| SeatNews::AskOrganizers { seats };
    let nobody_left = |seats| SeatNews::NobodyLeftToAsk { seats };
    let cases = [
        ((Some(1), "aww"), (Some(1), "dww"), vec![offered(1, 12)]),
        ((Some(1), "aww"), (Some(1), "-ww"), vec![offered(1, 12)]),
        ((Some(1), "anw"), (Some(3), "anw"), vec![offered(2, 12), nobody_left(1)]),
        ((Some(1), "aww"), (Some(1), "nww"), vec![]),
        ((Some(3), "aww"), (Some(3), "aww"), vec![]),
        ((Some(1), "aaw"), (Some(1), "daw"), vec![]),
        ((None, "aww"), (None, "dww"), vec![ask(1)]),
        ((Some(1), "aww"), (None, "aww"), vec![ask(2)]),
        ((None, "aww"), (Some(2), "aww"), vec![ask(1)]),
        ((Some(1), "axw"), (Some(1), "dxw"), vec![SeatNews::Skipped(1), offered(2, 12)]),
    ];
    for (before, after, news) in cases {
        let mut offers = Offers::default();
        assert_eq!(offers.advance(&seating(before.0, before.1), hour(0)), []);
        assert_eq!(offers.advance(&seating(after.0, after.1), hour(0)), news, "{after:?}");
    }
}

#[test]
fn an_offer_moves_on_when_it_is_passed_or_runs_out_and_ends_at_the_start() {
    let mut offers = Offers::default();
    offers.advance(&seating(Some(1), "awww"), hour(80));
    let event = seating(Some(1), "dwww");
    assert_eq!(offers.advance(&event, hour(80)), [offered(1, 92)]);
    assert_eq!([offers.held_by_others(&event, &[2]), offers.held_by_others(&event, &[1])], [1, 0]);
    offers.pass(&1);
    assert_eq!(offers.advance(&event, hour(81)), [offered(2, 93)]);
    assert_eq!(offers.next_deadline(&event, hour(81)), Some(hour(93)));
    assert_eq!(offers.advance(&event, hour(93)), [SeatNews::RanOut(2), offered(3, 100)]);
    assert_eq!(offers.advance(&event, hour(100)), [SeatNews::RanOut(3)]);
    assert_eq!(offers.next_deadline(&event, hour(81)), None);
}

#[test]
fn someone_who_leaves_the_waitlist_and_comes_back_goes_to_its_end() {
    let mut offers = Offers::default();
    for rsvps in ["aww", "adw", "aww"] {
        offers.advance(&seating(Some(1), rsvps), hour(0));
    }
    assert_eq!(offers.advance(&seating(Some(1), "dww"), hour(0)), [offered(2, 12)]);
}

#[test]
fn an_offer_is_made_again_after_a_restore_and_one_that_was_missed_counts_at_the_last_call() {
    let mut offers = Offers::default();
    offers.advance(&seating(Some(1), "aw"), hour(0));
    let event = seating(Some(1), "dw");
    assert_eq!(offers.advance(&event, hour(0)), [offered(1, 12)]);
    assert_eq!(offers.advance(&Seating { is_cancelled: true, ..event.clone() }, hour(1)), []);
    assert_eq!(offers.advance(&event, hour(2)), [offered(1, 14)]);
    assert_eq!(offers.advance(&event, hour(14))[0], SeatNews::RanOut(1));
    assert_eq!(offers.advance(&event, hour(52)), [SeatNews::AskOrganizers { seats: 1 }]);
}

proptest! {
    #![proptest_config(crate::domain::seeded_cases())]

    #[test]
    fn offers_keep_the_rules_and_strand_nobody(
        looks in prop::collection::vec(
            (prop::option::of(1..5_usize), "[awwxdn-]{6}", 0..15_i64, 0..3_u8),
            1..12,
        ),
    ) {
        let mut offers = Offers::default();
        let mut now = hour(0);
        let mut passed = Vec::new();
        for (seats, rsvps, hours_later, answer) in looks {
            now += TimeDelta::hours(hours_later);
            let event = seating(seats, &rsvps);
            for news in offers.advance(&event, now) {
                let SeatNews::Offered(offer) = news else { continue };
                prop_assert_eq!(&rsvps[offer.rsvp..=offer.rsvp], "w");
                prop_assert!(offers.held_by_others(&event, &[]) <= seats.unwrap_or(usize::MAX));
                prop_assert!(now < offer.expires && offer.expires <= hour(100));
                prop_assert!(!passed.contains(&offer.rsvp));
            }
            prop_assert_eq!(offers.advance(&event, now), []);
            prop_assert!(offers.next_deadline(&event, now).is_none_or(|deadline| deadline > now));

            let was_asked = |rsvp| passed.contains(&rsvp) || offers.lapsed.contains(&rsvp);
            let someone_waits = rsvps.match_indices('w').any(|(rsvp, _)| !was_asked(rsvp));
            if someone_waits && !event.is_full() && now < hour(100) {
                let will_be_asked = offers.next_deadline(&event, now).is_some();
                prop_assert!(will_be_asked || offers.awaits_organizers(), "stranded");
            }
            match (answer, offers.open.first().cloned()) {
                (0, Some(offer)) => {
                    offers.pass(&offer.rsvp);
                    passed.push(offer.rsvp);
                }
                (1, _) => drop(offers.free_seats_in_question()),
                _ => {}
            }
        }
    }
}
