import pytest

from ivexpm.errors import IvexpmError
from ivexpm.formats import split_cells
from ivexpm.limits import MAX_NESTING, MAX_SIZE


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3 4",
        "1,2;3,4",
        "1,2\r\n3,4\r\n",
        "1 2\r3 4",
        " 1 , 2 ;\n\n 3 ,4 ; ",
        "1\t2\n3\u00a04",
        "\ufeff1 2;;3 4",
    ],
)
def test_separators(text):
    assert split_cells(text) == [["1", "2"], ["3", "4"]]


@pytest.mark.parametrize(
    "cell",
    ["[ 1 ,2 ]", "[1,2]", "1 ± 2", "1±2", "-1 +- 2", "1 +-2", "1 +/- 2", "1 / 3 ±  1/7", "f(1, 2)"],
)
def test_cells_stay_as_typed(cell):
    assert split_cells(f"{cell} -5 {cell}; 0, {cell}, x") == [[cell, "-5", cell], ["0", cell, "x"]]


def test_empty_cells_are_kept():
    assert split_cells("1, ,3\n,2,\n1 ,2 , ") == [["1", "", "3"], ["", "2", ""], ["1", "2", ""]]


@pytest.mark.parametrize(
    ("text", "cause", "row", "column"),
    [
        ("  \n;", "no matrix", None, None),
        ("1 2; 3", "row 2 has 1 entry, row 1 has 2", 2, None),
        ("1\n\n2\n3 4", "row 3 has 2 entries, row 1 has 1", 3, None),
        ("1 [2, 3; 4 5", "unclosed bracket", 1, 2),
        ("1 2\n[3,\n4] 5", "unclosed bracket", 2, 1),
        ("1 2; 3 4]", "unmatched bracket", 2, 2),
        ("[1, 2)", "unmatched bracket", 1, 1),
        ("0,5 1,5\n2,5 3,5", "decimal comma", 1, 1),
        ("1\t2,5", "decimal comma", 1, 2),
        ("0,5;1 ± 2, 5\n2,5;3, 5", "decimal comma", 3, 1),
        pytest.param("[" * (MAX_NESTING + 1), "nested", 1, 1, id="deep"),
        pytest.param("0 " * (MAX_SIZE + 1), "4096 columns", None, None, id="wide"),
        pytest.param("0;" * (MAX_SIZE + 1), "4096 rows", None, None, id="tall"),
        (b"1 2", "got bytes", None, None),
    ],
)
def test_faulty_layouts(text, cause, row, column):
    with pytest.raises(IvexpmError, match=cause) as caught:
        split_cells(text)
    assert (caught.value.row, caught.value.column) == (row, column)


def test_the_size_limit_itself_is_allowed():
    assert len(split_cells("0 " * MAX_SIZE)[0]) == len(split_cells("0;" * MAX_SIZE)) == MAX_SIZE
