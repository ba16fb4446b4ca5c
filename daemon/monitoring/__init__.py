"""What operators and supervisors see: the status, metrics, the log and systemd."""
