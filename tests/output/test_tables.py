from backoffice.output.reports.report import ReportColumn, tabulate


def test_a_long_value_takes_room_from_the_next_column_alone():
    columns = [
        ReportColumn("n", "N", 2, right=True),
        ReportColumn("a", "A", 3),
        ReportColumn("b", "B", 6),
        ReportColumn("c", "C"),
    ]
    rows = [{"n": 1, "a": "x", "b": "y", "c": "z"}, {"n": 2, "a": "xxxxxx", "b": "y", "c": "z"}]
    assert list(tabulate(columns, rows)) == [" N  A    B       C", " 1  x    y       z", " 2  xxxxxx  y    z"]
