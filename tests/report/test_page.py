import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab.report import Figure, Section, Table, new_figure, site_map
from rainlab.report.content import Finding
from rainlab.report.drawing import _font_for, draw
from rainlab.report.maps import unbroken_longitudes
from rainlab.report.page import add_banner, html_fragment, write_page


def page(*items, answer=()):
    write_page(Path("page.html"), "Title", [Section("More", list(items))], answer=answer)
    return Path("page.html").read_text(encoding="utf-8")


def gauges(lon, names=None):
    coords = {
        "time": pd.date_range("2001-01-01", periods=3),
        "site": names or [f"g{n}" for n in range(len(lon))],
        "lon": ("site", lon),
        "lat": ("site", np.linspace(-18, -16, len(lon))),
    }
    return rainlab.Record.from_array(xr.DataArray(np.ones((3, len(lon))), coords, ("time", "site")))


def test_a_page_opens_with_its_answer_and_folds_the_rest():
    table = Table("checks", "", pd.DataFrame({"what": ["a", "b"]}), marks=["good", "bad"])
    text = page(table, answer=["Trust it.", Finding("bad", "<b>Spells", "short")])
    assert text.index("Trust it.") < text.index("&lt;b&gt;Spells") < text.index("<details")
    assert "<details open" not in text
    assert "1 marked" in text
    assert "<details" not in page(table)


def test_a_link_and_a_banner_stay_text():
    page(Table("t", "", pd.DataFrame({"run": ["a"]}), links=['javascript:x"#1/report.html']))
    add_banner(Path("page.html"), "<i>")
    text = Path("page.html").read_text()
    assert 'href="javascript%3Ax%22%231/report.html"' in text
    assert '<p class="banner">&lt;i&gt;' in text


def test_a_wide_table_goes_on_below_with_its_names():
    wide = pd.DataFrame(
        {"site": ["north", "south"]} | {f"score_number_{n}": [n, n] for n in range(20)}
    )
    parts = re.findall(r"<table>.*?</table>", html_fragment([Table("t", "", wide)]), re.DOTALL)
    assert len(parts) > 1
    assert all("<td>south</td>" in part for part in parts)
    assert re.findall(r"score_number_\d+", "".join(parts)) == list(wide.columns[1:])
    assert not list(Path().iterdir())


def test_words_with_no_font_move_to_the_caption():
    private = "\U000f0123\U000f0124"  # No font has these.
    figure, axes = new_figure()
    axes[0, 0].plot([0, 1], label=private)
    axes[0, 0].set_xticks([0, 1], [f"{private} a", "Ñuñoa"])
    axes[0, 0].set_title(f"Wettest: {private}, Москва, 北京")
    axes[0, 0].legend()
    with warnings.catch_warnings(action="error"):
        text = page(Figure("f", "Rain.", figure))
    assert f"Rain. [1] is {private}." in text
    assert [label.get_text() for label in axes[0, 0].get_xticklabels()] == ["[1] a", "Ñuñoa"]
    assert "Москва" in axes[0, 0].get_title()


def test_another_font_serves_where_it_can():
    letter = "\N{MATHEMATICAL SCRIPT CAPITAL A}"  # Matplotlib ships it in STIX alone.
    assert _font_for(letter)
    figure, axes = new_figure()
    axes[0, 0].set_title(letter)
    with warnings.catch_warnings(action="error"):
        assert draw(figure)[1] == ""


@pytest.mark.parametrize(
    ("given", "drawn"),
    [([177, -179, 179], [177, 181, 179]), ([359, 1], [-1, 1]), ([-70, -60], [-70, -60])],
)
def test_a_map_has_its_edge_in_the_widest_gap(given, drawn):
    assert unbroken_longitudes(np.array(given, float)) == pytest.approx(drawn)


def test_a_map_across_the_date_line_is_whole_and_names_its_gauges():
    _, axes = new_figure(size=(5, 4))
    site_map(axes[0, 0], gauges([177.5, 179.0, -179.0], ["Nadi", "Suva", "Lakeba"]), np.ones(3))
    assert np.ptp(axes[0, 0].get_xlim()) < 5
    assert axes[0, 0].xaxis.get_major_formatter()(181, 0) == "-179"
    assert [text.get_text() for text in axes[0, 0].texts] == ["Nadi", "Suva", "Lakeba"]


def test_a_grid_across_the_date_line_keeps_each_value_in_its_cell():
    lon = [-179.5, -178.5, 178.5, 179.5]
    coords = {"time": pd.date_range("2001-01-01", periods=3), "lat": [0.0, 1.0], "lon": lon}
    record = rainlab.Record.from_array(xr.DataArray(np.ones((3, 2, 4)), coords))
    _, axes = new_figure()
    mesh = site_map(axes[0, 0], record, record.rain["lon"].values % 360)
    edges = mesh.get_coordinates()[0, :, 0]
    assert edges.tolist() == [178, 179, 180, 181, 182]
    assert mesh.get_array()[0].tolist() == [178.5, 179.5, 180.5, 181.5]
