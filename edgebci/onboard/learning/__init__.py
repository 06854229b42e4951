"""The learner process, and the control process's end of it."""
