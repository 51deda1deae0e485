"""Batches: every change to a MARC record is staged in one, and then filed."""
