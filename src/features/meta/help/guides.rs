//! The step-by-step guides in help, one for each job that people do in the chapter. A command
//! between backticks becomes a link.

use crate::features::prelude::*;

pub struct Guide {
    pub title: &'static str,
    pub tier: Tier,
    pub steps: &'static [&'static str],
    /// Further tips. Each tip is shown only to callers who may use the commands that it names.
    pub extras: &'static [&'static str],
}

pub fn common_tasks(tier: Tier) -> &'static [&'static str] {
    const OWN_RECORD: &str = "Check your own status, dues and details: `/member me info`";
    const UPCOMING: &str = "See the coming events: `/rsvp upcoming`";
    const NEW_EVENT: &str = "Create an event: `/event new`";
    match tier {
        Tier::Anyone => &[
            OWN_RECORD,
            "Get a file of your data: `/member me export`",
            "Tell us about a problem with the bot: `/pssbot feedback`",
        ],
        Tier::Vetted => &[
            UPCOMING,
            "Sign up for an event: `/rsvp me`",
            OWN_RECORD,
            "Change your email address or your reminders: `/member me edit`",
        ],
        Tier::Organizer => {
            &[NEW_EVENT, "See who has signed up for an event: `/rsvp list`", UPCOMING, OWN_RECORD]
        }
        Tier::Representative | Tier::CentralCommittee => &[
            "Look someone up: `/roster info`",
            "Record a payment or a waiver: `/donation add`",
            "See whose dues are running out: `/treasurer renewals`",
            NEW_EVENT,
            UPCOMING,
        ],
    }
}

/// Answers that belong to no guide, each with the lowest tier that it is for. A search finds them.
pub const TIPS: &[(Tier, &str)] = &[
    (
        Tier::Anyone,
        "To have your data erased or deleted, ask the Central Committee. `/member me export` gives you a copy of what the chapter holds on you.",
    ),
    (
        Tier::Representative,
        "To unsuspend someone, open their `/roster info`, and press **Lift the suspension**.",
    ),
];

pub fn every_sentence() -> impl Iterator<Item = &'static str> {
    let in_guides = GUIDES.iter().flat_map(|guide| guide.steps.iter().chain(guide.extras));
    in_guides.chain(TIPS.iter().map(|(_, tip)| tip)).copied()
}

pub const GUIDES: &[Guide] = &[
    Guide {
        title: "Going to events",
        tier: Tier::Vetted,
        steps: &[
            "See what is coming with `/rsvp upcoming`.",
            "Press **RSVP** on the event's post, or use `/rsvp me`.",
            "Wait for an organizer to decide. If you get a seat, I send you the location by DM.",
            "If you cannot come after all, use `/rsvp withdraw`, so that someone else can.",
        ],
        extras: &[
            "To bring a guest or to borrow gear, say so when you RSVP. Press **RSVP** again to change what you said.",
            "If the event is full, you may be put on the waitlist. I will offer you a seat when one is free.",
            "To volunteer as a greeter, a medic or other staff, press **I can do it** on the event's post.",
            "To hear of new classes, or to stop reminders, use `/member me edit`.",
        ],
    },
    Guide {
        title: "Running an event",
        tier: Tier::Organizer,
        steps: &[
            "Create it with `/event new`. It gets a thread, where you do the other steps.",
            "Add instructors and other staff with `/event role add`.",
            "Show it to members with `/event post`.",
            "Press **Accept** or **Waitlist** on each RSVP in the thread. `/rsvp list` shows them all.",
            "On the day, record who came with `/event checkin`.",
        ],
        extras: &[
            "Move it with `/event reschedule`, or call it off with `/event cancel`.",
            "Change the location with `/event change`, or the number of seats with `/event capacity`.",
            "Say no to someone with `/rsvp decline`.",
            "Hold it every week or month with `/event repeat`.",
        ],
    },
    Guide {
        title: "Bringing in a new member",
        tier: Tier::Representative,
        steps: &[
            "They fill in the screener. Press **Process** on its notice in the records channel. `/roster screener list` shows those that are waiting.",
            "When it is their turn, press **Send the dues request**.",
            "When they have paid, press **Send the vetting invite**.",
            "When they join the unvetted server, press **Find a time**, or use `/vetting poll`, and send the poll.",
            "When they have answered, press **Book the best**.",
            "After the session, press **Passed**, or use `/vetting pass`. That also offers the welcome letter and a buddy.",
        ],
        extras: &[
            "`/roster info` shows where one applicant is, with a button for their next step.",
            "`/roster board` pins an overview of all applicants.",
            "`/vetting session timeful` shows who is waiting for vetting.",
            "Choose another buddy with `/onboard assign`.",
        ],
    },
    Guide {
        title: "Looking after the roster",
        tier: Tier::Representative,
        steps: &[
            "Find the person with `/roster find`.",
            "See their record with `/roster info`.",
            "Correct a detail with `/roster edit`, or change their status with `/roster status add`.",
            "Bring Discord's roles into line with `/roster roles`.",
        ],
        extras: &[
            "If someone quits, give them the status “separation (voluntary)” with `/roster status add`, and then remove their roles with `/roster roles`.",
            "Join two records of one person with `/roster merge`.",
            "Count who may vote with `/roster standing`.",
            "See who changed a record with `/roster history`.",
            "Suspend a member with `/roster suspend`.",
            "Add someone who transfers with `/roster add`, or a whole list with `/roster import`.",
            "Record who holds an office with `/roster office`.",
        ],
    },
    Guide {
        title: "Keeping track of dues",
        tier: Tier::Representative,
        steps: &[
            "I record Open Collective payments by myself. Record Cash App, cash, a cheque or a waiver with `/donation add`. A waiver's amount is 0.",
            "If I cannot tell whose a payment is, tell me with `/donation link`.",
            "See whose dues are running out, and remind them, with `/treasurer renewals`.",
            "If someone still does not pay, use `/treasurer arrears`.",
            "Get the year's figures with `/treasurer report`.",
        ],
        extras: &[
            "See one person's payments with `/donation list`.",
            "Correct a payment with `/donation edit`, or mark it as refunded with `/donation refund`.",
            "Share one payment between two people with `/donation split`.",
        ],
    },
];
