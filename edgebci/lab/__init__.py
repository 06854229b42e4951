"""What runs on the workstation: training, evaluation, reports and replay."""
