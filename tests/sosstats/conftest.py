import json

import pandas as pd
import pytest


class Answers:
    """R's answers for the CEC 2017 results and for synthetic inputs, with those inputs."""

    def __init__(self, folder):
        self.folder = folder
        self._entries = json.loads((folder / "expected.json").read_text())["entries"]
        self._final = self._read("cec2017-final.csv.gz", "algorithm", "dimension", "problem", "run")
        self._trend = self._read("cec2017-trend.csv.gz", "algorithm", "dimension", "problem")

    def _read(self, name, *index):
        return pd.read_csv(self.folder / name).set_index([*index]).sort_index()

    def __call__(self, family):
        """(id, input, result) of each entry in a family."""
        found = [(e["id"], e["input"], e["result"]) for e in self._entries if e["id"].split("/")[0] == family]
        assert found
        return found

    def runs(self, algorithm, problem):
        return self._final.loc[(algorithm, 10, problem), "error"].to_numpy()

    def trends(self, algorithm, dimension=10):
        return self._trend.loc[(algorithm, dimension)]

    def means(self, algorithm):
        return self.trends(algorithm)["pct100"].to_numpy()

    def table(self, algorithms):
        return pd.DataFrame({name: self.means(name) for name in algorithms}).to_numpy()


@pytest.fixture(scope="session")
def answers(reference):
    return Answers(reference / "stats")
