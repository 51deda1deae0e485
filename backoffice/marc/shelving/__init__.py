"""Call numbers: which one a bib has, its lines on a spine, and where it stands on the shelf."""
