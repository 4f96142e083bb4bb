"""Matrices as people save them."""

from decimal import Decimal

import numpy as np
import oracle
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import formbench as fb
from formbench.instances import read_matrix

pytestmark = pytest.mark.filterwarnings("error")

A = [[Decimal(cell) for cell in row.split()] for row in ("0.5 -1.25 3", "7 0.001 -1200")]
CSV = "0.5,-1.25,3\n7,0.001,-1200\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "m").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(tmp_path / "m", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        *(CSV.replace(",", mark) for mark in ("\t", " ", "   ", ";", ", ", " | ", " \t", "\xa0")),
        *(CSV.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,\n", "  # note\n")),
        *(
            f"Größe\n{CSV}".encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        f"Größe – é\n{CSV}".encode("cp1252"),
        f"行列\n{CSV}".encode("cp932"),
        "0,5;-1,25;3\n7;0,001;-1.200\n",
        "0,5\t-1,25\t3\n7\t0,001\t-1 200\n",
        "0,5 -1,25 3\n7 0,001 -1200\n",
        '"0,5","-1,25",3\n7,"0,001",-1200\n',
        '0.5,-1.25,3\n7,0.001,"-1,200"\n',
        "5e-1,−1.25,+3\n7.,1.0E−03,-1.2D3\n",
        "sep=;\n.5;-1.25;3\n7;.001;-1200",
        f"# one\n% two\n// three\n{CSV}# end",
        f"Payoffs, week 12\n\na,b,c\n{CSV}",
        "Table 1\nname a b c\nr1 0.5 -1.25 3\nr2 7 0.001 -1200",
        "Table 1\n0.5 -1.25 3\n7 0.001 -1200",
        ",a,b,c\nr1,0.5,-1.25,3\nr2,7,0.001,-1200",
        "name,a,b,c\nfirst row,0.5,-1.25,3\nsecond row,7,0.001,-1200",
        '"a" "b" "c"\n"r 1" 0.5 -1.25 3\n"r 2" 7 0.001 -1200',
        ",0,1,2\n0,0.5,-1.25,3\n1,7,0.001,-1200",
        ",a,b,c\n10,0.5,-1.25,3\n20,7,0.001,-1200",
        "     0      1     2\n0  0.5 -1.250     3\n1  7.0  0.001 -1200",
        ",,,\n,0.5,-1.25,3\n,7,0.001,-1200",
        "[[0.5, -1.25, 3],\n [7, 1e-3, -1200]]",
        "%%MatrixMarket matrix array real general\n% c\n2 3\n.5\n7\n-1.25\n1e-3\n3\n-1200",
    ],
)
def test_each_form_gives_the_clean_matrix(read, content):
    assert read(content) == A


@given(
    oracle.grids(st.integers(-9999, 9999).map(lambda n: Decimal(10 * n + 5) / 100), 4, 4), st.data()
)
def test_any_matrix_in_any_dress(tmp_path_factory, matrix, data):
    delimiter, mark = data.draw(st.sampled_from([",.", "\t.", " .", ";.", ";,", "\t,"]))
    rows = [[str(entry).replace(".", mark) for entry in row] for row in matrix]
    rows = [[f"r{i}", *row] for i, row in enumerate(rows)]
    rows.insert(0, ["name", *(f"c{j}" for j in range(len(matrix[0])))])
    path = tmp_path_factory.mktemp("dress") / "m.txt"
    path.write_text(
        "\n".join(delimiter.join(row) for row in rows),
        data.draw(st.sampled_from(["utf-8", "utf-16"])),
    )
    assert read_matrix(path) == matrix


def test_files_that_libraries_write(tmp_path):
    floats = np.array(A, dtype=float)
    np.save(tmp_path / "a.npy", floats)
    np.save(tmp_path / "b.npy", floats.astype(np.float32))
    scipy.io.mmwrite(tmp_path / "c.mtx", floats)
    scipy.io.mmwrite(tmp_path / "d.mtx", scipy.sparse.coo_array(floats))
    pd.DataFrame(floats).to_csv(tmp_path / "e.csv")
    pd.DataFrame(floats).to_csv(tmp_path / "f.csv", sep=";", decimal=",")
    pd.DataFrame(floats).to_excel(tmp_path / "g.xlsx")
    pd.DataFrame(floats).to_excel(
        tmp_path / "h.xlsx", header=False, index=False, startrow=2, startcol=1
    )
    for path in tmp_path.iterdir():
        assert read_matrix(path) == A, path.name


def test_matrix_market_symmetry(read):
    banner = "%%MatrixMarket matrix "
    assert read(f"{banner}array integer symmetric\n2 2\n1\n2\n3") == [[1, 2], [2, 3]]
    assert read(f"{banner}coordinate real skew-symmetric\n2 2 1\n2 1 5") == [[0, -5], [5, 0]]
    assert read(f"{banner}coordinate pattern general\n1 2 1\n1 2") == [[0, 1]]


def test_decimals_stay_exact(read):
    digits = "0.1234567890123456789012345678901234567890"
    for content in (
        digits,
        f"[[{digits}]]",
        f"%%MatrixMarket matrix array real general\n1 1\n{digits}",
    ):
        assert read(content) == [[Decimal(digits)]]


@pytest.mark.parametrize(
    ("content", "flag", "readings"),
    [
        ("0,1,2\n5,7,9", "header", {True: [[5, 7, 9]], False: [[0, 1, 2], [5, 7, 9]]}),
        ("My nice title\n0 1 2\n5 7 9", "header", {True: [[5, 7, 9]]}),
        ("1,2\n0.5,7", "header", {True: [[0.5, 7]], False: [[1, 2], [0.5, 7]]}),
        ("2 2\n5 7\n9 4", "header", {True: [[5, 7], [9, 4]], False: [[2, 2], [5, 7], [9, 4]]}),
        ("id,a\n1,0.5\n2,7", "labels", {True: [[0.5], [7]], False: [[1, 0.5], [2, 7]]}),
        ("1,250\t7", "decimal", {",": [[1.25, 7]], ".": [[1250, 7]]}),
        ("1.250;7", "decimal", {".": [[1.25, 7]], ",": [[1250, 7]]}),
    ],
)
def test_an_ambiguous_file_asks_for_a_flag(read, content, flag, readings):
    with pytest.raises(fb.FormbenchError, match=f"--{flag}"):
        read(content)
    for answer, matrix in readings.items():
        assert read(content, **{flag: answer}) == matrix


def test_a_header_that_is_plain_to_see_may_also_be_announced(read):
    assert read("a\n5\n7", header=True) == [[5], [7]]
    assert read("a,b\n1,2\n5,7", header=True) == read("a,b\n1,2\n5,7") == [[1, 2], [5, 7]]


def test_a_short_count_is_read_as_data_but_not_silently(read):
    with pytest.warns(UserWarning, match="--header"):
        assert read("1 2\n3 4") == [[1, 2], [3, 4]]


def test_an_empty_last_column_is_left_out_but_not_silently(read):
    with pytest.warns(UserWarning, match="column 4 is empty"):
        assert read(CSV.replace("\n", ",,\n")) == A


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("5,7,9\n4,6", "line 2, column 3: the row has 2 numbers, but line 1 has 3"),
        ("5,7\n\n4,6,8", "line 3, column 3"),
        ("a,5,7\nb,4,6,8", "line 2, column 4"),
        ("5,7,9\n4,,8", "line 2, column 2: the cell is empty"),
        ("a,b,c\n5,7,\n4,6,", "line 2, column 3: the cell is empty"),
        (",7,9\n4,6,8", "line 1, column 1: the cell is empty"),
        ("5 7\n4 NaN", "line 2, column 2: 'NaN' is not a number"),
        ("nan,nan\n4,6", "line 1, column 1"),
        ("nan,7\nnan,6", "line 1, column 1"),
        ("5,7\n#N/A,6", "line 2, column 1"),
        ("5,7\n#VALUE!,6", "line 2, column 1"),
        ("5,abc,9\n4,6,8", "line 1, column 2: 'abc'"),
        ("abc,7,9\n4,6,8", "line 1, column 1: 'abc'"),
        ("a,x,9\nb,6,8", "line 1, column 2: 'x'"),
        ("5,7\n4,10²", "line 2, column 2"),
        ("5,7\n4,1_0", "line 2, column 2"),
        ("0,5;7\n0.5;6", "line 2, column 1"),
        ("a,5,7\nb,4,6\nTotal,9,13", "remove the totals"),
        ("", "no matrix"),
        ("words only", "line 1, column 1"),
        (b"\x00\x01\x02binary\x03\x04\x05\x06\x07\x08", "not a text file"),
        (b"PK\x03\x04 torn", "not a readable .xlsx"),
        (b"\x93NUMPY torn", "not a readable NumPy"),
        ("[[5, null]]", "row 1, column 2"),
        ("[5, 7]", "list of rows"),
        ("[[]]", "no matrix"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 5", "promises 2 entries"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 5", "line 3"),
        ("%%MatrixMarket matrix coordinate real general\n999999 999999 0", "over the limit"),
    ],
)
def test_faults_are_named_with_their_place(read, content, message):
    with pytest.raises(fb.FormbenchError, match=message):
        read(content)


def test_workbooks_with_several_sheets_or_unsaved_formulas(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "m.xlsx") as book:
        pd.DataFrame([[5, 7]]).to_excel(book, sheet_name="one")
        pd.DataFrame([["=1+1"]]).to_excel(book, sheet_name="two")
    with pytest.raises(fb.FormbenchError, match=r"one, two.*--sheet"):
        read_matrix(path)
    with pytest.raises(fb.FormbenchError, match="row 2, column 2: the formula"):
        read_matrix(path, sheet="two")
    assert read_matrix(path, sheet="one") == [[5, 7]]


def test_oversized_files(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(65 * 2**20)
    (tmp_path / "many").write_text(("7 " * 3000 + "\n") * 3000)
    np.save(tmp_path / "wide.npy", np.zeros((1001, 1000), np.int8))
    for path in tmp_path.iterdir():
        with pytest.raises(fb.FormbenchError, match="over the limit"):
            read_matrix(path)
