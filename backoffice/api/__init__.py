"""The catalog for Python programs, in pymarc's terms. Its public name is `backoffice.Catalog`."""
