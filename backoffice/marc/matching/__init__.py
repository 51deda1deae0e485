"""What a bib says of its publication, and what speaks for and against two bibs being of the same one."""
