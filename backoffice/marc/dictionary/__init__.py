"""The MARC formats as data: every tag, indicator, subfield, position and code, with its name."""
