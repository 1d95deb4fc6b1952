"""Donations, and the dues that they pay."""

from document import DocumentTest, day, evening


class Dues(DocumentTest):
    def donation(self, person: int, effective: str, **cells: object) -> int:
        return self.add("Local_donations", person=person, effective_date=day(effective), **cells)

    def test_dues_are_current_until_the_day_on_which_they_run_out(self) -> None:
        for effective, expires, is_current in [
            ("2025-06-15", "2026-06-15", False),
            ("2025-06-16", "2026-06-16", True),
        ]:
            sam = self.person()
            self.donation(sam, effective)
            self.expect("People", sam, dues_expiration=day(expires), LC_dues_current=is_current)

    def test_a_refunded_donation_pays_nothing(self) -> None:
        sam = self.person()
        self.donation(sam, "2025-01-01")
        renewal = self.donation(sam, "2026-01-01")
        self.expect("People", sam, dues_expiration=day("2027-01-01"), LC_dues_current=True)
        self.expect("Local_donations", renewal, amount=25, amount_kept=25)
        self.update("Local_donations", renewal, refunded=True)
        self.expect("People", sam, dues_expiration=day("2026-01-01"), LC_dues_current=False)
        self.expect("People", sam, last_LC_effective_date=day("2025-01-01"))
        self.expect("Local_donations", renewal, amount_kept=0)

    def test_a_waiver_is_charted_as_no_income_whatever_its_amount(self) -> None:
        for kind, kept in [("waiver", 0), (" Waiver", 0), ("cashapp", 25), ("", 25)]:
            row = self.add("Local_donations", donation_type=kind)
            self.expect("Local_donations", row, amount=25, amount_kept=kept)

    def test_a_short_later_donation_does_not_shorten_an_earlier_one(self) -> None:
        sam = self.person()
        self.donation(sam, "2026-01-01")
        waiver = self.donation(sam, "2026-02-01", duration_days_=30)
        self.expect("Local_donations", waiver, expires=day("2026-03-03"))
        self.expect("People", sam, dues_expiration=day("2027-01-01"))

    def test_a_donation_with_no_usable_date_or_length_pays_for_no_days(self) -> None:
        sam = self.person()
        self.add("Local_donations", person=sam)
        self.add("Local_donations", person=sam, effective_date="TBD")
        self.expect("People", sam, dues_expiration=None, LC_dues_current=False)
        self.donation(sam, "2026-01-01", duration_days_="a year")
        self.expect("People", sam, dues_expiration=day("2026-01-01"), LC_dues_current=False)

    def test_a_donation_is_charted_in_the_chapters_own_month(self) -> None:
        donation = self.add("Local_donations", trans_date=evening("2026-05-31"))
        self.expect("Local_donations", donation, month=day("2026-05-01"))
