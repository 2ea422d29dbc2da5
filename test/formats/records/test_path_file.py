"""Paths as MATLAB, numpy, pandas and spreadsheets write them."""

import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import csc_matrix

from secure_planner import InputError
from secure_planner.formats.records.path_file.reading import read_path
from support import short

SCENARIO = short(slot_s=10)
X, Y, Z, P = [-20.5, 20.25, 60.0], [-30.5, -35.125, -40.0], [41.5, 42.0, 40.0], [1e-4, 0.0, 2e-4]
XY = np.column_stack([X, Y])
NAMED = {"x_m": X, "y_m": Y, "power_w": P}
FROM_START = {"x_m": [-60, *X], "y_m": [-40, *Y]}


def table(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


def savetxt(matrix, **options):
    np.savetxt(text := io.StringIO(), matrix, **options)
    return text.getvalue()


def read(folder, name, content):
    path = folder / name
    if isinstance(content, str | bytes):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    elif path.suffix == ".mat":
        savemat(path, content)
    else:
        path.write_text(json.dumps(content))
    return read_path(path, SCENARIO)


SPREADSHEET = table("Power (W);Y_M;x [m];", P, Y, X, separator=";").replace(".", ",") + ";;;\n\n"
STRUCTS = np.array(list(zip(X, Y, P, strict=True)), [(name, float) for name in NAMED])
WITH_POWERS = [
    ("a.mat", {"q": XY.T, "power_w": P}),
    ("a.json", {"q": XY.tolist(), "power_w": P}),
    ("a.csv", table("x_m,y_m,power_w", X, Y, P)),
    ("a.CSV", "\ufeff" + SPREADSHEET.replace("\n", "\r\n")),
    ("a.csv", table("x\ty\tP_W", X, Y, P, separator="\t").encode("utf-16")),
    ("a.csv", "My path\n\n" + table(",t_s,x_m,y_m,power_w", range(3), [10, 20, 30], X, Y, P)),
    ("a.csv", savetxt(np.column_stack([XY, P]), header="x_m y_m power_w")),
    ("a.csv", savetxt(np.column_stack([XY, P]), header="x (m) y (m) power (W)", fmt="%12.6g")),
    ("a.csv", savetxt(np.column_stack([XY, P]), header="x_m, y_m, power_w", footer="end")),
    ("a.csv", savetxt(np.column_stack([XY, P]), header="x_m y_m power_w", delimiter=",")),
    ("a.csv", table("x_m,y_m,power_mw", X, Y, [0.1, 0, 0.2])),
    ("a.csv", table("x_m,y_m,Power (dBm)", X, Y, [-10, "-Inf", 10 * np.log10(0.2)])),
    ("a.csv", table("x_m,y_m,power_dbm,power_w", X, Y, [1, 2, 3], P)),
    *(
        ("a.csv", table("x_m,y_m,power_w", *FROM_START.values(), [first, *P]))
        for first in ("", "NaN", -7)
    ),
    ("a.json", NAMED),
    ("a.json", FROM_START | {"power_w": [None, *P], "z_m": None}),
    ("a.json", {"best": FROM_START | {"power_w": [[each] for each in P]}, "rate": 1}),
    ("a.json", [dict(zip(NAMED, row, strict=True)) for row in STRUCTS.tolist()]),
    ("a.json", {name: dict(enumerate(values)) for name, values in NAMED.items()}),
    ("a.mat", NAMED | {"z_m": [], "x": [1, 2], "P_dBm": -5.0, "note": "mine"}),
    ("a.mat", {name: np.transpose([values]) for name, values in NAMED.items()}),
    ("a.mat", {"result": FROM_START | {"power_w": P}}),
    ("a.mat", NAMED | {"power_w": csc_matrix([P])}),  # As CVX may leave it
    ("a.mat", {"slots": STRUCTS}),
]


@pytest.mark.parametrize(("name", "content"), WITH_POWERS, ids=range(len(WITH_POWERS)))
def test_each_form_gives_the_same_path(tmp_path, name, content):
    path = read(tmp_path, name, content)
    assert (path.name, path.xy_m[-3:].tolist(), path.z_m) == (name, XY.tolist(), None)
    assert path.power_w == pytest.approx(P)


UNTITLED = [
    ("a.csv", savetxt(XY)),
    ("a.csv", savetxt(XY.T, delimiter=",")),
    ("a.csv", savetxt(XY, delimiter=";", fmt="%g").replace(".", ",")),
    ("a.csv", table("", *([f'"{each}"'.replace(".", ",") for each in axis] for axis in (X, Y)))),
    ("a.csv", table("0,1", X, Y)),  # pandas numbers its columns
    ("a.json", XY.tolist()),
    ("a.mat", {"q": XY.T}),
]


@pytest.mark.parametrize(("name", "content"), UNTITLED, ids=range(len(UNTITLED)))
def test_two_columns_or_rows_need_no_names(tmp_path, name, content):
    assert read(tmp_path, name, content)[1:] == (pytest.approx(XY), None, None, ())


def test_one_height_or_power_holds_for_every_slot():
    path = read_path(FROM_START | {"z_m": 40, "power_w": 1e-4}, SCENARIO)
    assert (path.z_m.tolist(), path.power_w.tolist()) == ([40] * 4, [1e-4] * 3)


def test_what_may_be_the_missing_powers_is_named(tmp_path):
    path = read(tmp_path, "a.mat", {"x": X, "y": Y, "z": Z, "P_opt": P, "P_dBm": -5.0})
    assert (path.z_m.tolist(), path.power_w) == (Z, None)
    assert path.remarks == ("it has no power_w, and these were not read: 'P_opt', 'P_dBm'",)


@pytest.mark.parametrize("names", [["z_m"], ["power_w"], ["z_m", "power_w"]])
def test_more_columns_with_no_names_are_read_if_the_scenario_bears_them_out(tmp_path, names):
    columns = {"z_m": [40, 40.5, 40], "power_w": P}
    path = read(tmp_path, "a.csv", savetxt(np.column_stack([XY, *map(columns.get, names)])))
    read_back = {name: getattr(path, name) for name in columns if getattr(path, name) is not None}
    assert {name: each.tolist() for name, each in read_back.items()} == {
        n: columns[n] for n in names
    }
    assert path.remarks == (f"it has no names, and was read as 'x_m', 'y_m', {str(names)[1:-1]}",)


REFUSED = [
    ("a.csv", savetxt(np.c_[XY, [0.1, 0, 0.2]]), "header row such as x_m,y_m,z_m or x_m,y_m,pow"),
    ("a.csv", savetxt(np.c_[XY, [-10, -20, -7]]), "3 columns has no names"),
    ("a.csv", savetxt(np.c_[XY, [0, 0, 0]]), "3 columns has no names"),
    ("a.csv", savetxt(np.c_[[10, 20, 30], XY, P]), "4 columns has no names"),
    ("a.csv", savetxt(np.c_[XY, P, [40] * 3]), "4 columns has no names"),
    ("a.csv", savetxt(XY, header="x y power_w"), "line 2: expected 3 values; found 2"),
    ("a.csv", table("Var1,Var2", X, Y), "line 1: expected a header row with x_m and y_m"),
    ("a.csv", table("x_m,y_m", X[1:], Y[1:]), "expected 3 positions, .* 4 with the start.* 2$"),
    ("a.csv", table("x_m,y_m", [0, 0, *X], [0, 0, *Y]), r"found 5. The paper's q\[N\+1]"),
    ("a.csv", table("x_m,y_m", X, [1, "NaN", 3]), "y_m, line 3: .* found NaN"),
    ("a.csv", table("x_m,y_m", X, [1, "1+2i", 3]), "line 3: y_m: expected a number"),
    ("a.csv", table("x_m,y_m", X, [1, "#DIV/0!", 3]), "line 3: y_m: expected a number"),
    ("a.csv", table("x_m,y_m,power_w", *FROM_START.values(), [*P, ""]), "line 5: expected a power"),
    ("a.csv", table("x_m,y_m,power", X, Y, P), "'power' is not understood. Give it as power_w"),
    ("a.csv", table("x_m,y_m,P (dBW)", X, Y, P), "is not understood"),
    ("a.csv", table("x_m,y_m,z_ft", X, Y, Z), "Give it as z_m"),
    ("a.csv", table("x_m,y_m,X_M", X, Y, X), "x_m is given twice"),
    ("a.csv", table("t_s,x_m,y_m", [0, 10, 20], X, Y), "t_s, line 2: expected 10, .* found 0"),
    ("a.csv", "x_m,y_m\n", "no rows"),
    ("a.csv", "", "no rows"),
    ("a.json", NAMED | {"power_w": [1, None, 1]}, "power_w, value 2: .* NaN"),
    ("a.json", NAMED | {"power_w": [1, True, 1]}, "power_w: expected a list of numbers"),
    ("a.json", NAMED | {"power_w": [0, *P]}, "power_w: expected 3 values; found 4"),
    ("a.json", NAMED | {"y_m": [1e300] * 3}, "expected metres, up to"),
    ("a.json", {"first": NAMED, "second": NAMED}, "several paths, first, second"),
    ("a.json", {"x_km": X, "y_km": Y}, "expected x_m and y_m, in metres; found 'x_km', 'y_km'"),
    ("a.json", '{"x_m": [1, 2', "not valid JSON"),
    ("a.mat", NAMED | {"x_m": np.add(X, 1j)}, "x_m, value 1: expected a real number"),
    ("a.mat", NAMED | {"x_m": XY}, "one row or one column; found 3 by 2"),
    ("a.mat", {"q": np.column_stack([XY, Z])}, "3 columns has no names"),
    ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "version 7.3 is not read; .*'-v7'"),
    ("a.mat", "# Created by Octave\n# name: x_m\n", "not a whole MAT-file"),
    ("a.plan", "{}", "a .plan is a mission"),
    ("a.geojson", "{}", "a .geojson is a map"),
    ("a.xlsx", "", "Give a .csv, .json or .mat"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[row[2] for row in REFUSED])
def test_what_could_be_misread_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read(tmp_path, name, content)


VALUES = st.recursive(
    st.sampled_from([None, True, "", "x", 1, 10**400, float("inf"), X, XY, XY.T, np.zeros((0, 2))]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from([*NAMED, "t_s", 0]), inner)
    ),
)


@given(VALUES.filter(lambda content: not isinstance(content, str)))
def test_any_arrays_give_a_whole_path_or_a_message(content):
    try:
        path = read_path(content, SCENARIO)
    except InputError:
        return
    assert path.xy_m.shape in ((3, 2), (4, 2))
    assert np.isfinite(path.xy_m).all()
