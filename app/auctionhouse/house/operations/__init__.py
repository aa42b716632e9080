"""What keeps an installation going: backups, keys, scheduled tasks, logging and metrics."""
