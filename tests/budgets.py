"""A budget that does not depend on the clock."""

from hrnp.runtime.budget import Budget


class Polls(Budget):
    """A budget that ends after it has been asked so many times."""

    def __init__(self, polls):
        super().__init__()
        self._polls, self.asked = polls, 0

    def left(self):
        self.asked += 1
        return super().left() if self.asked <= self._polls else 0.0
