"""Records that are made here: from a template, a spreadsheet's row, or a bib's heading."""
