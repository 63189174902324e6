"""A stand-in for the `time` module of the experiment's clock."""

from maxent_widgets.experiment import clock


class FakeTime:
    """Stands still, except in `sleep`. `on_sleep` is called after each."""

    def __init__(self, monkeypatch):
        self.seconds = 1.8e9
        self.on_sleep = lambda: None
        monkeypatch.setattr(clock, "time", self)

    def time(self):
        return self.seconds

    def sleep(self, seconds):
        self.seconds += seconds
        self.on_sleep()

    def pass_minutes(self, minutes):
        self.seconds += 60 * minutes
