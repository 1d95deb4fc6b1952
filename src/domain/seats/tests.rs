use proptest::prelude::*;

use super::*;

fn hour(hours: i64) -> DateTime<Utc> {
    DateTime::UNIX_EPOCH + TimeDelta::hours(hours)
}

/// One letter an RSVP: **a**ccepted, **w**aitlisted, **d**ropped, **n**oted, or `-` for deleted.
fn seating(seats: Option<usize>, rsvps: &str) -> Seating<usize> {
    let status = |letter| match letter {
        'a' => Some(RsvpStatus::Accepted),
        'w' => Some(RsvpStatus::Waitlisted),
        'd' => Some(RsvpStatus::Dropped),
        'n' => Some(RsvpStatus::Noted),
        _ => None,
    };
    let rsvps = rsvps.chars().enumerate().filter_map(|(id, letter)| Some((id, status(letter)?)));
    Seating { seats, starts: Some(hour(100)), is_cancelled: false, rsvps: rsvps.collect() }
}

fn offered(rsvp: usize, expires: i64) -> SeatNews<usize> {
    SeatNews::Offered(Offer { rsvp, expires: hour(expires) })
}

#[test]
fn only_a_withdrawal_or_a_larger_capacity_frees_a_seat() {
    let nobody_left = |seats| SeatNews::NobodyLeftToAsk { seats };
    let cases = [
        ((Some(1), "aww"), (Some(1), "dww"), vec![offered(1, 12)]),
        ((Some(1), "aww"), (Some(1), "-ww"), vec![offered(1, 12)]),
        ((Some(1), "anw"), (Some(3), "anw"), vec![offered(2, 12), nobody_left(1)]),
        ((Some(1), "aww"), (Some(1), "nww"), vec![]),
        ((Some(3), "aww"), (Some(3), "aww"), vec![]),
        ((Some(1), "aaw"), (Some(1), "daw"), vec![]),
        ((None, "aww"), (None, "dww"), vec![]),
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
    assert_eq!(offers.next_deadline(&event), Some(hour(93)));
    assert_eq!(offers.advance(&event, hour(93)), [SeatNews::RanOut(2), offered(3, 100)]);
    assert_eq!(offers.advance(&event, hour(100)), [SeatNews::RanOut(3)]);
    assert_eq!(offers.next_deadline(&event), None);
}

proptest! {
    #![proptest_config(crate::domain::seeded_cases())]

    #[test]
    fn offers_never_overbook_go_only_to_the_waitlist_and_are_made_once(
        looks in prop::collection::vec(
            (prop::option::of(1..5_usize), "[awdn-]{6}", 0..15_i64, any::<bool>()),
            1..12,
        ),
    ) {
        let mut offers = Offers::default();
        let mut now = hour(0);
        let mut passed = Vec::new();
        for (seats, rsvps, hours_later, passes) in looks {
            now += TimeDelta::hours(hours_later);
            let event = seating(seats, &rsvps);
            for news in offers.advance(&event, now) {
                let SeatNews::Offered(offer) = news else { continue };
                prop_assert_eq!(event.status_of(&offer.rsvp), Some(&RsvpStatus::Waitlisted));
                prop_assert!(Some(offers.held_by_others(&event, &[])) <= seats);
                prop_assert!(now < offer.expires && offer.expires <= hour(100));
                prop_assert!(!passed.contains(&offer.rsvp));
            }
            prop_assert_eq!(offers.advance(&event, now), []);
            if let Some(offer) = offers.open.first().cloned().filter(|_| passes) {
                offers.pass(&offer.rsvp);
                passed.push(offer.rsvp);
            }
        }
    }
}
