"""Events, and the history that they give to people."""

from document import DocumentTest, day, evening


class Events(DocumentTest):
    def event(self, date: str, **cells: object) -> int:
        usual = {"structured_event": ["P1"], "region": "North", "counts_for_ToG": True}
        starts = date if date == "TBD" else evening(date)
        return self.add("Events", event_datetime=starts, **(usual | cells))

    def test_touching_grass_lasts_twelve_months_and_starts_on_the_day(self) -> None:
        edges = {"2025-06-15": False, "2025-06-16": True, "2026-06-15": True, "2026-06-16": False}
        for date, is_tog in edges.items():
            sam = self.person()
            self.event(date, attendees=[sam])
            self.expect("People", sam, is_ToG=is_tog)
            self.expect(
                "Touchers_of_grass", self.add("Touchers_of_grass", person=sam), to_deToG=not is_tog
            )

    def test_every_staff_role_counts(self) -> None:
        for role in ("instructors", "TAs", "greeter", "medic"):
            sam = self.person()
            event = self.event("2026-05-01", **{role: [sam]})
            self.expect("People", sam, is_ToG=True, classes_facilitated=1, classes_attended=0)
            self.expect("People", sam, last_facilitated_or_tog_attended=event)

    def test_an_event_that_does_not_count_is_still_history(self) -> None:
        sam = self.person("vetted")
        event = self.event("2026-05-01", attendees=[sam], counts_for_ToG=False)
        self.expect("People", sam, is_ToG=False, last_taken_p1=day("2026-05-01"))
        self.expect("Events", event, grass_touchers=None)

    def test_a_cancelled_event_counts_for_nothing(self) -> None:
        sam, guest = self.person("vetted"), self.person("join backlog")
        event = self.event("2026-05-01", attendees=[sam, guest], instructors=[sam])
        self.expect("Events", event, attendance=2, grass_touchers=[sam])
        self.expect(
            "People", sam, times_taught_p1=1, tog_dates_attended_instructed_etc="2026-05-01"
        )
        self.update("Events", event, cancelled=True)
        self.expect("Events", event, attendance=0, grass_touchers=None)
        self.expect("Events", event, title="Cancelled: P1 North 2026-05-01")
        self.expect("People", sam, is_ToG=False, last_taken_p1=None, times_taught_p1=0)

    def test_an_event_with_no_date_hides_no_other(self) -> None:
        sam = self.person()
        dated = self.event("2026-05-01", attendees=[sam])
        typed = self.event("TBD", attendees=[sam], medic=[sam])
        empty = self.add("Events", structured_event=["P1", "P2"], region="East", attendees=[sam])
        self.expect("Events", typed, title="P1 North TBD")
        self.expect("Events", empty, title="P1+P2 East TBD")
        self.expect("People", sam, is_ToG=True, last_taken_p1=day("2026-05-01"), last_taken_p2=None)
        self.expect("People", sam, last_facilitated_or_tog_attended=dated)

    def test_each_type_has_its_own_last_date(self) -> None:
        sam = self.person()
        kinds = ["P1", "P2", "D1", "D2", "R1", "R2", "TtT", "katon"]
        columns = ["p1", "p2", "0_5", "0_75", "r1", "r2", "TtT", "katon_class"]
        self.event("2025-01-01", structured_event=kinds, attendees=[sam], region="East")
        for number, kind in enumerate(kinds, start=1):
            self.event(f"2026-05-0{number}", structured_event=[kind], attendees=[sam])
        for number, column in enumerate(columns, start=1):
            self.expect("People", sam, **{f"last_taken_{column}": day(f"2026-05-0{number}")})
        self.expect("People", sam, times_taken_p1=2, times_taken_p2=2, classes_attended=9)
        self.expect(
            "People", sam, regions_attended=["East", "North"], most_frequent_region_attended="North"
        )

    def test_a_forms_rsvp_finds_its_event_only_by_the_whole_code(self) -> None:
        self.event("2026-07-01")
        event = self.event("2026-07-02", event_ID="0a1b2c3d-0000-4000-8000-000000000000")
        for typed, found in {" 0A1B2C3D ": event, "0a1b2c3": 0, "ffffffff": 0, "": 0}.items():
            rsvp = self.add("Event_RSVPs", submitted_event=typed)
            self.expect("Event_RSVPs", rsvp, validated_event=found, validated_identity=0)


class RsvpForm(DocumentTest):
    def test_a_typed_address_has_the_key_that_its_member_has(self) -> None:
        sam = self.person(initial_email_address="sam@example.org")
        typed = self.add("Event_RSVPs", submitted_email=" Sam@Example.org ")
        self.expect("Event_RSVPs", typed, bot_email_key=self.cell("People", sam, "email_keys"))
        self.expect("Event_RSVPs", self.add("Event_RSVPs"), bot_email_key="")
