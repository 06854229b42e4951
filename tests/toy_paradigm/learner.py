class Follower:
    """Moves the threshold toward two thirds of a clench."""

    def __init__(self, part, stream):
        self.restore(part.arrays)

    def learn(self, lesson):
        self._threshold = 0.9 * self._threshold + 0.1 * lesson["level"] * 2 / 3
        return self.state()

    def state(self):
        return {"threshold": self._threshold}

    def restore(self, state):
        self._threshold = state["threshold"]


create = Follower
