"""Hardware-in-the-loop tests: the real `edgebci run`, judged by what reaches the motors. See docs/developing/hil.md."""
