from edgebci.core.scene.player import Stimulus


class Player(Stimulus):
    def play(self, screen, refresh, frame):
        return frame._replace(lit=1) if screen.prompt == "Clench." else frame
