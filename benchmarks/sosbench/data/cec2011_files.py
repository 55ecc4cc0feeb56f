"""Read the tables of CEC 2011, which the organisers wrote into their MATLAB source."""

import io
import re
from collections.abc import Mapping

import numpy as np
from scipy.io import loadmat

_STATIC = ("Power_Demand", "Data1")
_HYDRO = (
    *("Power_Demand", "C_Coefficients", "Inflow_Rate", "Delay_Time", "No_of_Upstreams"),
    *("PHmin", "PHmax", "Qmin", "Qmax", "Vmin", "Vmax", "V_Initial", "V_Final"),
)
# (function, file, tables), under the names that the source gives them.
_TABLES = (
    (8, "data6Bus.m", ("Linedata", "Candidate", "Pgen", "Pload")),
    (9, "EBEinputfile.m", ("bus_spec", "linedata")),
    (9, "cost_fn.m", ("Rg", "Rd", "BT")),
    (11, "fn_DED_5.m", (*_STATIC, "Data2", "B1")),
    (12, "fn_DED_10.m", (*_STATIC, "Data2")),
    (13, "fn_ELD_6.m", (*_STATIC, "Data2", "B1", "B2", "B3")),
    (14, "fn_ELD_13.m", _STATIC),
    (15, "fn_ELD_15.m", (*_STATIC, "Data2", "B1", "B2", "B3")),
    (16, "fn_ELD_40.m", _STATIC),
    (17, "fn_ELD_140.m", (*_STATIC, "Data2", "Data3", "Data4")),
    (18, "fn_HT_ELD_Case_1.m", _HYDRO),
    (19, "fn_HT_ELD_Case_2.m", (*_HYDRO, "Prohibited_Operating_Zones_POZ")),
    (20, "fn_HT_ELD_Case_3.m", _HYDRO),
)
_CONTRACTS_SHAPE = (6, 21)


def _contracts(code: str) -> np.ndarray:
    contracts = np.zeros(_CONTRACTS_SHAPE)
    for generator, load, power in re.findall(r"BT\((\d+),(\d+)\)=([\d.]+)", code):
        contracts[int(generator) - 1, int(load) - 1] = float(power) / 100
    return contracts


def _table(source: bytes, name: str) -> np.ndarray:
    """The first literal assigned to `name`, times any power of ten that is then applied to it."""
    code = re.sub(r"\.\.\.\s*", " ", re.sub(r"%.*", "", source.decode("latin-1")))
    if name == "BT":
        return _contracts(code)
    found = re.search(rf"\b{name}\s*=\s*(?:\[([^\]]*)\]|([\d.]+))(')?", code)
    if found is None:
        raise ValueError(f"the table {name} is missing")
    rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", found[1] or found[2])]
    table = np.array([[complex(number) for number in row] for row in rows if row])
    table = table if table.imag.any() else table.real
    factor = re.match(rf"\s*(?:;\s*{name}\s*=\s*{name})?\.?\*10\^(-\d+)", code[found.end() :])
    return (table.T if found[3] else table) * 10.0 ** int(factor[1] if factor else 0)


def read_cec2011(files: Mapping[str, bytes]) -> dict[str, np.ndarray]:
    """From the MATLAB source, or from a `tables.npz` that holds its tables as f11_Data1 and so on."""
    wanted = {f"f{function}_{name}": (file, name) for function, file, names in _TABLES for name in names}
    if "tables.npz" in files:
        with np.load(io.BytesIO(files["tables.npz"])) as tables:
            arrays = {key: tables[key] for key in wanted}
        # The source widens these two after it writes them down.
        arrays["f17_Data1"], arrays["f17_Data2"] = arrays["f17_Data1"][:, :5], arrays["f17_Data2"][:, :3]
    else:
        arrays = {key: _table(files[file], name) for key, (file, name) in wanted.items()}
    return arrays | {"f3_c": loadmat(io.BytesIO(files["c_bifunc_data.mat"]))["c"]}
