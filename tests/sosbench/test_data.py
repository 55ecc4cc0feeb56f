import io
import shutil
import zipfile

import numpy as np
import pytest

import sosbench
from sosbench.data.bundle import read_bundle
from sosbench.data.cec2011_files import _table


@pytest.fixture
def sisc_files(reference):
    return dict(read_bundle(reference / "suite-data" / "sisc2010.tar.gz"))


def test_missing_data_says_where_to_get_it_and_is_never_replaced():
    with pytest.raises(sosbench.ProblemError, match=r"https://.*sosjax data add cec2015 PATH.*instance"):
        sosbench.get("cec2015", 1, 10)
    assert sosbench.get("cec2008", 7, 100).name == "cec2008/f7"


def test_add_and_list(cli, reference, data_folder):
    assert "cec2008,imported,missing" in cli("data", "list", "--format", "csv").out
    added = cli("data", "add", "cec2008", reference / "suite-data" / "cec2008.tar.gz")
    assert added.status == 0 and str(data_folder) in added.out
    assert "cec2008,imported,ready" in cli("data", "list", "--format", "csv").out
    assert [path.name for path in data_folder.iterdir()] == ["cec2008.npz"]


def test_shifts_are_found_in_c_headers_inside_nested_archives(sisc_files, tmp_path):
    header = b"".join(
        b"double v[1000] = {" + b",\n".join(text.split()) + b"};\n" for text in sisc_files.values()
    )
    (tmp_path / "code").mkdir()
    with zipfile.ZipFile(tmp_path / "code" / "inner.zip", "w") as archive:
        archive.writestr("src/data.h", header)
    sosbench.add_data("sisc2010", shutil.make_archive(tmp_path / "outer", "gztar", tmp_path / "code"))
    expected = np.loadtxt(io.BytesIO(sisc_files["f9.txt"]))[:50]
    np.testing.assert_array_equal(sosbench.get("sisc2010", 9, 50).optimum_position, expected)


@pytest.mark.parametrize("suite, name", [("sisc2010", "f7.txt"), ("cec2015", "M_3_D10.txt")])
def test_one_wrong_number_is_refused_and_the_stored_data_kept(suite, name, reference, need_data, tmp_path):
    need_data(suite)
    stored = sosbench.imported_data()[suite].read_bytes()
    (tmp_path / "in").mkdir()
    for file, content in read_bundle(reference / "suite-data" / f"{suite}.tar.gz"):
        if file == name:
            first = content.split()[0]
            content = content.replace(first, repr(float(first) + 1e-6).encode(), 1)
        (tmp_path / "in" / file).write_bytes(content)
    with pytest.raises(sosbench.ProblemError, match="not the official"):
        sosbench.add_data(suite, tmp_path / "in")
    assert sosbench.imported_data()[suite].read_bytes() == stored


@pytest.mark.parametrize(
    "suite, name, message",
    [
        ("cec2014", "a.txt", "no data to import"),
        ("cec2015", "absent", "no file or folder"),
        ("cec2015", "a.txt", "shift_data_1.txt' is missing"),
        ("cec2011", "a.txt", "data6Bus.m' is missing"),
        ("cec2008", "a.mat", "no exact copy"),
        ("cec2011", "a.rar", "Unpack a.rar"),
        ("sisc2010", "a.zip", "damaged"),
    ],
)
def test_bad_input_exits_with_2_and_stores_nothing(suite, name, message, cli, tmp_path, data_folder):
    if name != "absent":
        (tmp_path / name).write_text("1 2 3")
    outcome = cli("data", "add", suite, tmp_path / name)
    assert outcome.status == 2 and message in outcome.err
    assert not data_folder.exists()


def test_an_unusable_data_folder_is_named(reference, data_folder):
    data_folder.write_text("a file")
    with pytest.raises(sosbench.ProblemError, match="SOSJAX_DATA"):
        sosbench.add_data("cec2008", reference / "suite-data" / "cec2008.tar.gz")


def test_a_damaged_store_says_how_to_mend_it(data_folder):
    data_folder.mkdir()
    (data_folder / "cec2008.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(sosbench.ProblemError, match=r"damaged.*data add cec2008"):
        sosbench.get("cec2008", 1, 100)


def test_matlab_tables():
    code = b"% B1=[9]\nn = 12; %MW\nB1= ...\n[1 2 ...\n 3;\n 4 NaN 6;];\nB1=B1.*10^-2;\n"
    code += b"Z=[1 2+0.5j]';B3=5*10^-1;"
    np.testing.assert_allclose(_table(code, "B1"), [[0.01, 0.02, 0.03], [0.04, np.nan, 0.06]])
    assert [_table(code, name).tolist() for name in ("n", "Z", "B3")] == [[[12]], [[1], [2 + 0.5j]], [[0.5]]]
