import pytest

VALUES = [[1.5, 0.25, 3], [0.5, 6, 0.75], [2, 1, 4.5]]
ROWS = ["1.5,0.25,3", "0.5,6,0.75", "2,1,4.5"]
BANDS = ["[0,5)", "[5,18)", "18+"]


def grid(header, labels=None, separator=","):
    rows = [f"{label},{row}" for label, row in zip(labels, ROWS, strict=True)] if labels else ROWS
    return "\n".join(filter(None, [header, *rows])).replace(",", separator)


def listed(labels, prefix=""):
    return "".join(f"{prefix}{labels[i]},{labels[j]},{VALUES[i][j]}\n" for j in range(3) for i in range(3))


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        (grid(""), None),
        (grid("", separator=" "), None),
        (grid("X1,X2,X3"), None),
        (grid('"","V1","V2","V3"', ['"1"', '"2"', '"3"']), None),
        (grid('"V1","V2","V3"', ['"1"', '"2"', '"3"'], " "), None),
        (grid("0,1,2"), None),
        (grid(",0,1,2", "012"), None),
        (grid(",kids,adults,old", ["kids", "adults", "old"]), None),
        (grid(',"[0,5)","[5,18)",18+', [f'"{band}"' for band in BANDS]), [0, 5, 18]),
        (grid("," + ",".join(BANDS), BANDS), [0, 5, 18]),
        (grid('"","[0,5)","[5,18)","18+"', "123"), [0, 5, 18]),
        (grid("0-4,5-17,18+"), [0, 5, 18]),
        (grid("0-4,5-17,18+", ["0-4", "5-17", "18+"], " "), [0, 5, 18]),
        (grid("", ["0-4", "5-17", "18+"]), [0, 5, 18]),
        (grid("age,0,5,18", ["0", "5", "18"]), [0, 5, 18]),
        (grid(",Age of contact,,\nParticipant,00-04,05-17,18+", ["00-04", "05-17", "18+"]), [0, 5, 18]),
        (grid("age,X0.4,X5.17,X18.99", ["0-4", "5-17", "18-99"]), [0, 5, 18]),
        ("age_contactor,age_contactee,mean\n" + listed(["0 to 4", "5 to 17", "18+"]), [0, 5, 18]),
        ("i,j,contacts\n" + listed([0, 5, 18]), [0, 5, 18]),
        (
            ",0-4,5-17,18+,Total\n18+,2,1,4.5,7.5\n5-17,0.5,6,0.75,7.25\n0-4,1.5,0.25,3,4.75\nTotal,4,7,8,19",
            [0, 5, 18],
        ),
    ],
    ids=range(20),
)
def test_a_matrix_keeps_the_layout_of_its_file(read, text, ages):
    square = read(text, "matrix").result()
    assert (square.values, square.ages) == (VALUES, ages)


def test_small_whole_numbers_are_not_taken_for_a_header(read):
    assert read("1,2,3\n4,5,6\n7,8,9\n", "matrix").result().values == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_missing_rows_stay_missing(read):
    reading = read(",0-4,5+\n0-4,NA,NA\n5+,1,2\n", "matrix")
    assert reading.result().values == [[None, None], [1, 2]]
    assert reading.notes == ["2 of 4 cells are missing."]


def test_a_missing_first_cell_makes_no_header(read):
    assert read("NaN,0.5\n0.25,1.5\n", "matrix").result().values == [[None, 0.5], [0.25, 1.5]]


def test_stacked_settings_need_a_filter(read):
    text = "setting,age,0-4,5+\nhome,0-4,1,2\nhome,5+,3,4\nwork,0-4,5,6\nwork,5+,7,8\n"
    assert '"home", "work"' in str(read(text, "matrix").problem)
    assert read(text, "matrix", setting="work").result().values == [[5, 6], [7, 8]]
    bands = ["0-4", "5-17", "18+"]
    text = "setting,from,to,mean\n" + listed(bands, "home,").replace(".5", ".1") + listed(bands, "work,")
    assert '"home", "work"' in str(read(text, "matrix").problem)
    assert read(text, "matrix", setting="work").result().values == VALUES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5,2.5,3.5\n4.5,5.5,6.5\n", "2 rows and 3 columns"),
        (",0-4,5+\n0-9,1,2\n10+,3,4\n", "same bands"),
        ("1.5,2,1\n3,x1,1\n1,1,1\n", '"x1" (line 2, column 2)'),
    ],
)
def test_what_is_no_matrix_is_refused(read, text, cause):
    assert cause in str(read(text, "matrix").problem)


def test_a_square_of_small_counts_is_no_list_of_pairs(read):
    rows = [[5, 2, 1, 1], [2, 4, 1, 1], [1, 1, 2, 1], [1, 1, 1, 2]]
    assert read("\n".join(",".join(map(str, row)) for row in rows), "matrix").result().values == rows
