"""Names, masks and statuses."""

from hashlib import sha256

from document import DocumentTest, day, evening

READY = "unvetted (ready for vetting)"


class Identity(DocumentTest):
    def test_masks_keep_only_the_ends_of_each_part(self) -> None:
        masks = {
            "personalmail@proton.me": "p**********l@p****n.me",
            "ab@c.example.org": "a*@*.e*****e.org",
            " zoë@example.org ": "z*ë@e*****e.org",
            "not an address": "n************s",
            "sam@localhost": "s***********t",
            "": "",
        }
        for address, mask in masks.items():
            self.expect("People", self.person(initial_email_address=address), masked_email=mask)
        for number, mask in {"12345": "1***5", "12": "1*", "1": "*", "": ""}.items():
            person = self.person(national_member_number=number)
            check = sha256(number.encode()).hexdigest()[0] if number else ""
            self.expect("People", person, masked_national_number=mask, national_number_check=check)

    def test_mail_goes_to_the_preferred_address_and_both_have_keys(self) -> None:
        first, second = (sha256(it).hexdigest() for it in (b"sam@example.org", b"s@example.com"))
        sam = self.person(initial_email_address=" Sam@Example.org", preferred_email_address=" ")
        self.expect("People", sam, newsletter_email="Sam@Example.org", email_keys=first)
        self.update("People", sam, preferred_email_address="s@example.com")
        both = " ".join(sorted([first, second]))
        self.expect("People", sam, newsletter_email="s@example.com", email_keys=both)
        self.update("People", sam, preferred_email_address="SAM@example.org")
        self.expect("People", sam, email_keys=first)

    def test_the_handle_falls_back_to_the_username_and_then_a_temporary_id(self) -> None:
        sam = self.person()
        key = str(self.cell("People", sam, "person_id"))
        self.assertEqual(len(key), 36)
        self.expect("People", sam, default_handle=f"temp_{key[:8]}")
        account = self.add("Discord_users", discord_username="sam_b")
        self.update("People", sam, discord_id=account)
        self.expect("People", sam, default_handle="sam_b")
        self.expect("Discord_users", account, People=sam)
        self.update("People", sam, common_handle="Sam")
        self.expect("People", sam, default_handle="Sam")

    def test_aliases_leave_out_repeats_and_addresses(self) -> None:
        sam = self.person(common_handle="Sam", other_names="Samuel B, Sam,")
        for typed in ("@sam_b", "sam@example.org"):
            self.add("Intake_screen_form", discord_handle=typed, validated_identity=sam)
        self.expect("People", sam, all_aliases_no_PII=["Sam", "Samuel B", "@sam_b"])

    def test_an_office_is_held_through_its_last_day(self) -> None:
        account, unlinked = self.add("Discord_users"), self.add("Discord_users")
        sam = self.person(discord_id=account)
        self.add("Officer_roles", person=sam, role="Chair")
        self.add("Officer_roles", person=sam, role="Medic", end_date=day("2026-06-15"))
        self.add("Officer_roles", person=sam, role="Clerk", end_date=day("2026-06-14"))
        self.add("Officer_roles", role="Vacant")
        self.expect("Discord_users", account, Officer_roles_role=["Chair", "Medic"])
        self.expect("Discord_users", unlinked, Officer_roles_role=[])


class Standing(DocumentTest):
    def test_the_status_is_the_latest_to_take_effect_and_then_the_last_added(self) -> None:
        sam = self.person("vetted", "2026-03-01")
        self.set_status(sam, "join backlog", "2026-01-01")
        self.expect("People", sam, most_recent_status="vetted")
        self.set_status(sam, "arrears (local)", "2026-03-01")
        self.expect("People", sam, most_recent_status="arrears (local)")
        self.add("Status_actions", person=sam, status="vetted")
        self.expect("People", sam, most_recent_status="vetted")

    def test_waiting_is_counted_from_the_last_time_that_they_were_ready(self) -> None:
        sam = self.person(READY, "2025-01-01")
        self.set_status(sam, READY, "2026-06-05")
        self.expect("People", sam, start_vetting_date=day("2026-06-05"), MIA=False)
        self.expect("People", sam, days_waiting_for_vetting=10)
        self.set_status(sam, "vetted", "2026-06-10")
        self.expect("People", sam, days_waiting_for_vetting=None)

    def test_ninety_silent_days_make_someone_missing_until_they_answer(self) -> None:
        self.expect("People", self.person(READY, "2026-03-17"), MIA=False)
        sam = self.person(READY, "2026-03-16")
        self.expect("People", sam, MIA=True)
        self.add("Availability_provided", person=sam)
        self.expect("People", sam, MIA=False, last_schej_RSVP=day("2026-06-15"))

    def test_two_missed_sessions_do_too_until_another_is_booked(self) -> None:
        sam = self.person(READY, "2026-06-01")
        for missed in (evening("2026-06-02"), evening("2026-06-09")):
            self.add("Vetting_sessions", vetting_datetime=missed, vettees=[sam], no_shows=[sam])
        self.expect("People", sam, MIA=True, Vetting_session_date=None)
        self.add("Vetting_sessions", vetting_datetime=evening("2026-06-20"), vettees=[sam])
        self.expect("People", sam, MIA=False, Vetting_session_date=day("2026-06-20"))

    def test_a_newcomer_takes_up_a_buddys_slot_for_ninety_days(self) -> None:
        north = self.add("Region_onboard_capacity", region="North")
        ada = self.person("vetted", common_handle="Ada", onboarding_capacity=3)
        lapsed = self.person("arrears (local)", onboarding_capacity=5)
        for member in (ada, lapsed):
            self.add("Region_roles", person=member, region="North")
        for assigned in ("2026-03-17", "2026-03-18"):
            at = evening(assigned)
            ben = self.person(common_handle="Ben", onboarding_buddy=ada, buddy_assigned_datetime=at)
        self.expect("People", ada, remaining_capacity=2, region_roles=["North"])
        self.expect("People", ben, onboarding_pair_c_p="@Ben your onboarding buddy is @Ada")
        self.expect("Region_onboard_capacity", north, region_rem_capacity=2)
