"""Running a shared catalog: set-up, logins, backups and the night job."""
