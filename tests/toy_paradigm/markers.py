from edgebci.formats.inputs import Trial

SHOWN = {"clench": 1}  # of clench/yes and clench/no


def cue(mark):
    assert not mark.details, "the answer reached the decoder"
    return Trial(mark.start)
