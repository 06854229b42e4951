"""The ways in which P300 weights keep learning, by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Adaptation:
    description: str
    refit: str = ""  # how confident selections teach: "matched", or "<co or self>-<discriminant>"
    discover: str = ""  # how a model is found with no labels: "auto-<test>", or a DNUL variant

    @property
    def recovers(self) -> bool:
        """Whether trials that end with no selection are searched for a response that the model misses."""
        return self.discover.startswith("auto")


ADAPTATIONS = {
    "retrain": Adaptation("Retrain on confident selections (Mendoza Montoya 2017)", "matched"),
    "none": Adaptation("Keep the trained weights"),
    "co-blda": Adaptation("BLDA, co-trained with FLDA (Panicker et al. 2010)", "co-blda"),
    "co-flda": Adaptation("FLDA, co-trained with BLDA", "co-flda"),
    "self-blda": Adaptation("BLDA, trained on its own confident labels", "self-blda"),
    "self-flda": Adaptation("FLDA, trained on its own confident labels", "self-flda"),
    "auto-phase": Adaptation(
        "Retrain; start or recover with no labels, from phase uniformity (Mendoza Montoya 2017)",
        "matched",
        "auto-phase",
    ),
    "auto-erp": Adaptation("As auto-phase, from the averaged potential", "matched", "auto-erp"),
    "auto-power": Adaptation("As auto-phase, from changes in band power (ERS/ERD)", "matched", "auto-power"),
    "rdnul": Adaptation("Regularised DNUL with no labels, after each trial (Elwardy 2016)", discover="rdnul"),
    "rdnul-batch": Adaptation("Regularised DNUL, after each batch of trials", discover="rdnul-batch"),
    "dnul": Adaptation("Disjunctive normal unsupervised LDA, after each trial", discover="dnul"),
    "dnul-batch": Adaptation("DNUL, after each batch of trials", discover="dnul-batch"),
}
