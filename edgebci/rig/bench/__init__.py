"""`edgebci bench`: the time and memory that the runtime takes on this machine."""
