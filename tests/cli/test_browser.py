"""A sweep logged to a real server, as a person sees it in Chromium."""

import shutil
from pathlib import Path

import pytest

from rainlab.runs.tracking import opening_view
from rainlab.runs.tracking_store import Store
from tests.commands import TINY, latest_sweep, mlflow_server, rainlab, read, tracked

FLAGS = [
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,1200",
]


@pytest.fixture
def browser(tmp_path, monkeypatch):
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not installed")
    monkeypatch.setenv("SE_OFFLINE", "true")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*FLAGS, f"--user-data-dir={tmp_path / 'profile'}"]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def wait_for(browser, *words):
    from selenium.webdriver.support.wait import WebDriverWait

    def text():
        return browser.execute_script("return document.body.innerText")

    try:
        WebDriverWait(browser, 180).until(lambda _: all(word in text() for word in words))
    except Exception:
        pytest.fail(f"{words} are not all on {browser.current_url}:\n{text()}")


def assert_first_screen_answers(browser):
    """The answer ends on the first screen, and no table is cut off once all is unfolded."""
    bottom, clipped = browser.execute_script(
        """const bottom = document.querySelector('#answer').getBoundingClientRect().bottom;
        document.querySelectorAll('details').forEach(fold => fold.open = true);
        const figures = [...document.querySelectorAll('figure')];
        return [bottom, figures.filter(one => one.scrollWidth > one.clientWidth).length];"""
    )
    assert (bottom < 720, clipped) == (True, 0)


@pytest.mark.slow
def test_the_comparison_and_the_mlflow_ui_show_the_runs(browser, store):
    with mlflow_server(store) as address:
        sweep = ["task=reconstruct", "seed=0,1", "output.report=true", f"tracking.uri={address}"]
        result = rainlab("run", "-m", *TINY, *sweep)
        assert result.code == 0
        assert "Cannot log" not in result.err
        score = read(latest_sweep() / "1/metrics.json")["mae"]

        browser.get((latest_sweep() / "comparison.html").resolve().as_uri())
        wait_for(
            browser, "DIAGNOSTIC", "Ranked by mae", "Nothing separates the runs", f"{score:.3f}"
        )
        drawn = browser.execute_script("return [...document.images].map(i => i.naturalWidth)")
        assert min(drawn) > 0
        assert_first_screen_answers(browser)
        browser.find_element("link text", "report").click()
        wait_for(browser, "What was run")
        assert_first_screen_answers(browser)

        parent, _, child = tracked(address)
        assert list(Path("outputs/mlflow-artifacts").rglob("comparison.html"))
        runs = f"{address}/#/experiments/{parent.info.experiment_id}/runs"
        browser.get(f"{address}/#{opening_view(Store.at(address, ''))}")
        wait_for(browser, "sweep of seed=0,1 on rain.csv", "mae")
        browser.get(f"{runs}/{parent.info.run_id}")
        wait_for(browser, "[DIAGNOSTIC] seed=0", "[DIAGNOSTIC] seed=1", "Nothing separates")
        browser.get(f"{runs}/{child.info.run_id}")
        wait_for(browser, "not predictive skill", "rmse", f"{score:.10f}"[:4], "climatology")
        browser.get(f"{runs}/{child.info.run_id}/artifacts")
        wait_for(browser, "report.html", "figures", "scores.csv")
