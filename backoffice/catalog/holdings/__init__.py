"""What says which copies a bib has: holdings records, and the holdings tags of a vendor's bibs."""
