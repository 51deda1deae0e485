"""Reading spreadsheets: tables of text, and workbooks."""
