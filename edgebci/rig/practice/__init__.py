"""Practice: the real rider, amplifier and screen, and a simulated chair. See docs/riding/practice.md."""
