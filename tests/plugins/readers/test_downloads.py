"""Every request goes to a server that the test runs on loopback."""

import gzip
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pooch
import pytest

import rainlab
from rainlab.cli.main import main
from rainlab.reading.records import read_covariate
from rainlab_readers import downloads
from rainlab_readers.providers import ghcn
from tests.configs import config
from tests.plugins.readers.samples import assert_record

GAUGES = {
    "US10adam001": (-33.5, -70.75, 1990),
    "CIM00085577": (-33.25, -70.5, 2010),
    "USW00094728": (40.75, -74.0, 1990),
}
ONI = "/data/indices/oni.ascii.txt"


def noaa_files():
    archive = "/pub/data/ghcn/daily"
    places = {site: f"{site} {lat:8.4f} {lon:9.4f}" for site, (lat, lon, _) in GAUGES.items()}
    stations = "".join(f"{place}  520.0    {'A TOWN':30}\n" for place in places.values())
    inventory = "".join(f"{places[site]} PRCP {GAUGES[site][2]} 2020\n" for site in GAUGES)
    return {
        ONI: b"SEAS YR TOTAL ANOM\nDJF 1950 24.72 -1.53\n",
        f"{archive}/ghcnd-stations.txt": stations.encode(),
        f"{archive}/ghcnd-inventory.txt": inventory.encode(),
    } | {
        f"{archive}/by_station/{site}.csv.gz": gzip.compress(
            f"{site},20010101,PRCP,25,,,S,\n{site},20010102,PRCP,0,,,S,\n".encode()
        )
        for site in GAUGES
    }


@pytest.fixture(autouse=True)
def noaa(monkeypatch):
    """`faults` are what goes wrong with the next requests."""
    state = SimpleNamespace(files=noaa_files(), asked=[], faults=[])
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            fault = state.faults.pop(0) if state.faults else None
            if fault == "stall":
                finished.wait(5)
                return
            body = b"<html>Sign in</html>" if fault == "page" else state.files.get(self.path, b"")
            self.send_response(fault if isinstance(fault, int) else 200 if body else 404)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:25] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("RAINLAB_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("RAINLAB_DOWNLOADS", str(Path("cache").resolve()))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda _: None))
    yield state
    finished.set()
    server.shutdown()
    server.server_close()


def test_named_gauges_are_downloaded_once(noaa):
    options = config("data=ghcn", "data.stations=[USW00094728]")["data"]
    for _ in range(2):
        record = rainlab.read(**options)
    assert_record(record, "2001-01-01", USW00094728=[2.5, 0])
    assert (record.rain["name"].item(), record.rain["lat"].item()) == ("A TOWN", 40.75)
    assert len(noaa.asked) == 2


def test_inspect_downloads_too(capsys):
    assert main(["inspect", "data=ghcn", "data.stations=[usw00094728]"]) == 0
    assert "A TOWN" in capsys.readouterr().out


def test_a_box_downloads_only_the_gauges_that_have_the_years(noaa):
    record = rainlab.read("ghcn", bbox=[-71, -34, -70, -33], years=[2000, 2005])
    assert record.sites.tolist() == ["US10adam001"]
    assert sum("by_station" in path for path in noaa.asked) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs gauges"),
        ({"stations": ["XX000000001"]}, "no station 'XX000000001'"),
        ({"bbox": [0, 0, 1, 1]}, "no rain gauge inside"),
        ({"bbox": [-80, -40, -60, 50]}, "3 GHCN-Daily gauges, and the limit is 2"),
    ],
)
def test_an_impossible_request_downloads_no_gauge(noaa, monkeypatch, options, message):
    monkeypatch.setattr(ghcn, "MAX_DOWNLOADS", 2)
    with pytest.raises(rainlab.RainlabError, match=message):
        rainlab.read("ghcn", **options)
    assert not any("by_station" in path for path in noaa.asked)


def test_an_absent_gauge_does_not_stop_the_others(noaa, caplog):
    del noaa.files[next(path for path in noaa.files if "US10adam001" in path)]
    record = rainlab.read("ghcn", stations=["US10adam001", "XX000000001", "USW00094728"])
    assert record.sites.tolist() == ["USW00094728"]
    assert "no values for US10adam001, XX000000001" in caplog.text


def test_passing_faults_are_retried(noaa):
    noaa.faults = [503, "cut"]
    assert read_covariate("oni").values.tolist() == [-1.53]
    assert noaa.asked == [ONI] * 3


@pytest.mark.parametrize(
    ("faults", "message"),
    [([404], "answers 404"), (["page"], "a web page"), (["stall"] * 3, "timed out")],
)
def test_a_failed_download_leaves_nothing_in_the_cache(noaa, monkeypatch, faults, message):
    monkeypatch.setattr(downloads, "TIMEOUT", (5, 0.2 if "stall" in faults else 5))
    noaa.faults = list(faults)
    with pytest.raises(rainlab.RainlabError, match=f"Cannot download .*{message}"):
        read_covariate("oni")
    assert len(noaa.asked) <= len(faults)
    assert not any(path.is_file() for path in Path("cache").rglob("*"))


def test_an_old_copy_is_renewed_and_serves_when_that_fails(noaa, caplog):
    read_covariate("oni")
    os.utime(next(Path("cache").rglob("oni.ascii.txt")), (0, 0))
    noaa.files[ONI] += b"JFM 1950 25.17 -1.34\n"
    noaa.faults = [503] * 3
    assert len(read_covariate("oni")) == 1
    assert "the copy in the cache is used" in caplog.text
    assert len(read_covariate("oni")) == 2


def test_a_local_file_of_the_same_name_is_preferred(noaa):
    Path("oni").write_text("SEAS YR TOTAL ANOM\nDJF 1950 24.72 0.5\n")
    assert read_covariate("oni").values.tolist() == [0.5]
    assert noaa.asked == []
