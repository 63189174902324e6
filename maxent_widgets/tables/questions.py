"""What a file leaves open, and only the user can settle."""


class OpenQuestion(ValueError):
    """`problem` is for every user; `remedy` names the argument of `read_table` that settles it."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(f"{problem} {remedy}")
        self.problem = problem


class DecimalMarkError(OpenQuestion):
    def __init__(self, problem: str) -> None:
        super().__init__(problem, 'Give read_table the decimal mark: decimal="," or ".".')


class DateOrderError(OpenQuestion):
    def __init__(self, problem: str) -> None:
        super().__init__(problem, "Give read_table day_first=True or False.")


READ_LIMITS = "To read limits such as >7 and <0.02, give read_table limits=True."


class BadRowsError(OpenQuestion):
    """Some rows are of no use, and the rest can be read without them."""

    def __init__(self, problem: str, lines: list[int], unmeasured: bool, limits: bool) -> None:
        rows = "this row" if len(lines) == 1 else f"all {len(lines):,} such rows"
        skip = f'To leave out {rows}, give read_table bad_rows="skip".'
        super().__init__(problem, f"{READ_LIMITS} {skip}" if limits else skip)
        self.lines = lines
        self.unmeasured = unmeasured  # They are planned settings that have no reading yet.
