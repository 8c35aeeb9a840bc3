import shutil
from pathlib import Path

import pytest
from PIL import Image

SWEEP = ["sweep", "smoke", "executor=inline", "--out", "out"]
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


def test_a_new_report_replaces_the_last_and_keeps_the_users_files(cli):
    cli(*SWEEP, "method=ff", "energy.enabled=false", "bound=false")
    report = Path("out/report")
    report.mkdir()
    (report / "index.html").write_text('<a href="figure-old.png">PNG</a>')
    for name in ("figure-old.png", "figure-mine.png"):
        (report / name).touch()
    assert cli("report", "out").out == "out/report/index.html\n"
    assert (report / "figure-mine.png").exists() and not (report / "figure-old.png").exists()
    assert (report / "figure-spread.pdf").read_bytes().startswith(b"%PDF")
    assert (report / "figure-spread.pdf").samefile(report / "figures/figure-spread.pdf")
    with Image.open(report / "figure-spread.png") as image:
        assert image.width == 3.5 * 300


def test_a_study_gets_a_studys_page(cli):
    small = ["trials=4", "fields=2", "seeds=1", "holdout_fields=2", "holdout_seeds=1", "method.generations=2"]
    cli("tune", "network=paper100", *small, "executor=inline", "--out", "out")
    cli("report", "out")
    assert "Tuning did not help" in Path("out/report/index.html").read_text("utf-8")
    assert all(Path(f"out/report/figure-{name}.png").exists() for name in ("history", "triangle", "holdout"))


def test_a_folder_with_no_results_is_refused_and_left_alone(cli):
    assert "holds no results" in cli("report", "nowhere", status=2).err
    assert not Path("nowhere").exists()


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_the_page_works_alone_and_offline_in_a_browser(cli, tmp_path):
    from playwright.sync_api import sync_playwright

    cli(*SWEEP)
    cli("report", "out")
    alone = Path(shutil.copy("out/report/index.html", tmp_path / "alone.html"))
    asked, errors = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[*QUIET.split(), "--disable-component-update"]
        )
        page = browser.new_page(viewport={"width": 400, "height": 800}, offline=True)
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(alone.as_uri())
        assert "the fewest sites" in page.locator(".lead").first.inner_text()
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 8 and set(widths) == {1050}
        assert page.evaluate("document.documentElement.scrollWidth") <= 400  # wide tables scroll in their box
        assert page.locator("td.best").first.evaluate("cell => getComputedStyle(cell).fontWeight") == "700"
        page.get_by_role("link", name="Lifetime").click()
        assert abs(page.locator("#lifetime").bounding_box()["y"]) < 50
        browser.close()
    assert not errors and [url for url in asked if not url.startswith("data:")] == [alone.as_uri()]
