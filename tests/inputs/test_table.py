from fractions import Fraction

import pytest

from leb_cert.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n2.5,0\n0,-1",
        "0 ,0\n2.5 ,0\n0 ,-1\n",
        "0, 0\r2.5, 0\r\r0, −1\r",
        "  0\t0\n# a comment\n5/2\t0  # another\n0\t-1\n",
        "0 0\n2.5e0   0\n0 -1\n0 0\n",
        'Plate 7\n\n"X";"Y"\n0;0\n2,5;0\n;\n0;-1\n',
        "sep=;\n0;0;\n2,5;0;\n0;-1;\n",
        "y,x\n0,0\n0,2.5\n-1,0\n",
        "# y x\n0 0\n0 2.5\n-1 0\n",
        ",x,y,z,Remarks\n0,0,0,7,a corner\n1,2.5,0,7\n2,0,-1,7,\n",
    ],
)
def test_ordinary_tables(load_text, text):
    corners = {facet.edges[0][0] for facet in load_text("a.csv", text).problem.boundary}
    assert corners == {(0, 0), (Fraction(5, 2), 0), (0, -1)}


def test_units_and_supports_in_columns(load_text, sides):
    text = "x [mm],y [mm],support\n0,0,free\n1,0,clamped\n0,1,clamped\n"
    plate = load_text("a.csv", text, material={"young": 1, "density": 1, "thickness": 1})
    assert plate.problem.material.length_unit == Fraction(1, 1000)
    assert sides(plate, "free") == {frozenset([(0, 0), (1, 0)])}


@pytest.mark.parametrize(
    ("first_rows", "message"),
    [
        ("O,0", "line 1: 'O' is not a number"),
        ("x,y\n#N/A,0", "line 2 has the spreadsheet error"),
        ("#DIV/0!,0", "line 1 has the spreadsheet error"),
        ("#####,0", "line 1 has the spreadsheet error"),
        ("x,y\n,0", "line 2: '' is not a number"),
        ("x,y\n0,5,0", "line 2 is"),
        ("0,0,1", "3 columns"),
        ('"1,234",0', "thousands"),
        ('"0,5",0.5', "one decimal mark"),
        ("x,y,bulge\n0,0,1", "unknown column 'bulge'"),
        ("x (mm),y (m)\n0,0", "different units"),
        ("-9,-9\n99,-9\n-9,99\n", "line 5 seems to start a second ring"),
    ],
)
def test_doubtful_tables(load_text, first_rows, message):
    with pytest.raises(InputError, match=message):
        load_text("a.csv", first_rows + "\n4,0\n4,4\n0,4\n")


def test_a_repeated_id_may_mark_a_ring(load_text):
    with pytest.raises(InputError, match="line 3 repeats the id"):
        load_text("a.csv", "id,x,y\n1,0,0\n1,1,0\n1,0,1\n")
