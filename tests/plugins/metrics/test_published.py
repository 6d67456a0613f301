from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from rainlab import RainlabError
from rainlab_metrics.published import Published


def test_published_figures_stand_beside_the_overall_scores():
    rows = [("crps", None, 1.5), ("crps", "A", 9.0), ("rmse/lead_1", None, 4.0)]
    evidence = SimpleNamespace(scores=pd.DataFrame(rows, columns=["metric", "site", "value"]))
    tables = {"Flat": {"crps": 1.4}, "By lead": {"rmse": {"lead_1": 4.2, "lead_2": 5.0}}}
    flat, by_lead = Published(tables=tables).report(evidence)[0].items
    assert flat.frame.to_dict("list") == {"crps": [1.5], "crps (published)": [1.4]}
    np.testing.assert_array_equal(by_lead.frame["rmse"], [4.0, np.nan])
    assert Published().report(evidence) == []


@pytest.mark.parametrize("tables", [{"Table": 1}, {"Table": {"crps": "low"}}])
def test_malformed_tables_are_refused(tables):
    with pytest.raises(RainlabError, match=r"metrics\.published\.tables"):
        Published(tables=tables)
