"""Matching the national list with the roster, and people with each other."""

from hashlib import sha256

from document import DocumentTest, day

LIST = "National_roster"


class NationalList(DocumentTest):
    def listed(self, number: str = "", email: str = "", **cells: object) -> int:
        key = sha256(email.encode()).hexdigest() if email else ""
        return self.add(LIST, bot_number_1=number, bot_email_1=email, bot_email_key=key, **cells)

    def test_a_number_comes_before_an_address_and_leading_zeros_do_not_count(self) -> None:
        sam = self.person(national_member_number=" #00123")
        self.person(initial_email_address="shared@example.org")
        row = self.listed("0123", "shared@example.org")
        self.expect(LIST, row, person=sam, number_on_roster="same")

    def test_an_address_matches_unless_two_rows_or_two_people_have_it(self) -> None:
        sam = self.person(initial_email_address=" Sam@example.org")
        row = self.listed("77", "sam@example.org")
        self.expect(LIST, row, person=sam, number_on_roster="missing")
        self.update("People", sam, national_member_number="78")
        self.expect(LIST, row, person=sam, number_on_roster="different")
        partner = self.person(preferred_email_address="sam@example.org")
        self.expect(LIST, row, person=0)
        self.update("People", partner, bot_merged_into=sam)
        self.expect(LIST, row, person=sam)
        self.listed("79", "sam@example.org")
        self.expect(LIST, row, person=0)

    def test_blanks_and_words_match_nothing(self) -> None:
        for number in ("", "none", "0", "n/a"):
            pair = [self.person(national_member_number=number) for _ in range(2)]
            self.expect(LIST, self.listed(number), person=0, number_on_roster="")
            self.expect("People", pair[0], bot_same_number_as=0)
            self.expect("People", pair[0], bot_national_list="nothing to match")

    def test_a_person_is_told_what_the_list_says_of_them(self) -> None:
        sam = self.person(national_member_number="5")
        self.expect("People", sam, bot_national_list="")
        self.listed("6")
        self.expect("People", sam, bot_national_list="not listed")
        row = self.listed("5", national_status="lapsed", member_until=day("2026-03-01"))
        self.expect("People", sam, bot_national_list="lapsed until 2026-03-01")
        self.update(LIST, row, dropped_on=day("2026-06-01"))
        self.expect("People", sam, bot_national_list="dropped")
        self.listed("005")
        self.expect("People", sam, bot_national_list="active")

    def test_each_detail_is_read_from_the_cell_that_is_in_use(self) -> None:
        row = self.listed("1", "a@example.org", bot_number_2="2", bot_email_2="b@example.org")
        self.update(LIST, row, bot_second_in_use="email")
        self.expect(LIST, row, national_member_number="1", email="b@example.org")

    def test_two_people_with_one_number_point_at_each_other_until_they_are_merged(self) -> None:
        sam, twin = (self.person(national_member_number=it) for it in ("412", "00412.0"))
        self.expect("People", sam, bot_same_number_as=twin)
        self.expect("People", twin, bot_same_number_as=sam)
        self.update("People", twin, bot_merged_into=sam)
        self.expect("People", sam, bot_same_number_as=0)
