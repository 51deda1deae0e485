"""Moving in from another system, and leaving for one."""
