"""Reports. Each is rows for programs, and lines for people."""
