"""Clearing up after batches: dead locks, purges, and upgrades from an older format."""
