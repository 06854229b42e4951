"""Learning on the chair."""
