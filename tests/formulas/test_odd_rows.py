"""What people leave in a document by hand. No formula may fail on any of it."""

from document import DocumentTest, evening

READY = "unvetted (ready for vetting)"


class OddRows(DocumentTest):
    def link_one_row_of_each_table(self) -> None:
        for table in self.tables():
            self.add(table)
        for table in self.tables():
            self.update(table, 1, **dict.fromkeys(self.data_columns(table, "Ref"), 1))
            self.update(table, 1, **{it: [1] for it in self.data_columns(table, "RefList")})
        self.update("Status_actions", 1, status=READY)
        self.update("Events", 1, counts_for_ToG=True, event_datetime=evening("2026-05-01"))
        self.update("Officer_roles", 1, role="Chair")

    def fill(self, value: object, *types: str) -> None:
        """One column at a time, so that no odd cell hides the effect of another."""
        for table in self.tables():
            for column in self.data_columns(table, *types):
                before = self.cell(table, 1, column)
                self.update(table, 1, **{column: value})
                with self.subTest(table=table, column=column):
                    self.assert_no_formula_failed()
                self.update(table, 1, **{column: before})

    def test_empty_rows(self) -> None:
        for table in self.tables():
            self.add(table)
        self.expect("People", 1, most_recent_status="", email_keys="", masked_email="")
        self.expect("People", 1, is_ToG=False, MIA=False, LC_dues_current=False)

    def test_cleared_cells(self) -> None:
        self.link_one_row_of_each_table()
        self.fill(
            None, "Text", "Choice", "ChoiceList", "Date", "DateTime", "Int", "Numeric", "RefList"
        )

    def test_words_where_a_date_or_a_number_belongs(self) -> None:
        self.link_one_row_of_each_table()
        self.update("Local_donations", 1, effective_date=0)
        self.fill("TBD", "Date", "DateTime", "Int", "Numeric")

    def test_references_to_no_row(self) -> None:
        self.link_one_row_of_each_table()
        self.fill(99, "Ref")
        self.fill([99], "RefList")

    def test_a_status_with_no_usable_time_does_not_outrank_one_that_has_it(self) -> None:
        sam = self.person("vetted")
        for at in ("TBD", None):
            self.add("Status_actions", person=sam, status=READY, status_effective_datetime=at)
        self.expect("People", sam, most_recent_status="vetted")
