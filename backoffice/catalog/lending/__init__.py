"""The lending desk: borrowers, loans, holds, and their figures."""
