import csv
import datetime
import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

TAG = "</script><img src=x onerror=alert(1)>"


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_every_row_with_its_role(hhsg):
    hhsg("solve line.csv --radius 10 --out plan.csv")
    assert Path("plan.csv").read_text().splitlines()[:5] == [
        "id,x,y,role,site,distance,site_id",
        "a,100.0,500.0,sensor,1,10.0,b",
        "b,110.0,500.0,site,1,0.0,b",
        "gap,,,skipped,,,",
        "c,120.0,500.0,sensor,1,10.0,b",
    ]


def test_sites_from_other_files_follow_the_sensors(hhsg):
    hhsg(
        "solve line.csv --radius 6 --candidates posts.csv --existing built.csv "
        "--allow-uncovered --out plan.csv"
    )
    found = [(row["x"], row["role"], row["site"], row["site_id"]) for row in rows("plan.csv")]
    assert found[:2] == [("100.0", "uncovered", "", ""), ("110.0", "sensor", "0", "p")]
    assert found[6:] == [
        ("220.0", "sensor", "3", "old"),
        ("110.0", "site", "0", "p"),
        ("205.0", "site", "1", "q"),
        ("220.0", "existing", "3", "old"),
    ]


def test_the_users_text_survives_as_text(hhsg):
    content = f"id;=name;Site;floor;lat;lon\n007;=1+1;Zürich;2;-17,5;8\n008;{TAG};x;3;-17,5;8\n"
    Path("odd.csv").write_text(content, encoding="utf-8")
    hhsg("solve odd.csv --radius 5m --out plan.csv --out plan.parquet --out plan.geojson --out plan.html")
    first = rows("plan.csv")[0]
    assert list(first.values())[:5] == ["007", "'=1+1", "Zürich", "2", "-17.5"]
    assert list(first)[1:3] == ["'=name", "input_Site"]
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_parquet("plan.parquet").iloc[0].tolist()[:5] == ["007", "=1+1", "Zürich", 2, -17.5]
    feature = json.loads(Path("plan.geojson").read_bytes())["features"][1]
    assert (feature["properties"]["=name"], feature["geometry"]["coordinates"]) == (TAG, [8, -17.5])


def test_parquet_keeps_its_types(hhsg):
    when = [datetime.datetime(2024, 3, 1, tzinfo=datetime.UTC)] * 2
    frame = pd.DataFrame({"x": [1.0, 2], "y": [3.0, 4], "when": when, "level": pd.array([1, None], "Int8")})
    frame.to_parquet("in.parquet")
    hhsg("solve in.parquet --radius 5 --out plan.parquet --out plan.geojson --out plan.csv")
    plan = pd.read_parquet("plan.parquet", dtype_backend="numpy_nullable")
    assert (plan["when"].tolist(), plan["level"].dtype, plan["site"].dtype) == (when, "Int8", "Int64")


def test_geojson_opens_in_gdal(hhsg):
    if not shutil.which("ogrinfo"):
        pytest.skip("GDAL's ogrinfo is not on PATH")
    Path("in.csv").write_text("id,lat,lon\n1,10,359.5\n1,10.5,0.5\n2,,\n")
    hhsg("solve in.csv --radius 1km --out plan.geojson")
    done = subprocess.run(
        ["ogrinfo", "-al", "-so", "plan.geojson"], capture_output=True, text=True, check=True
    )
    assert not done.stderr
    for fact in ("Geometry: Point", "Feature Count: 3", "(-0.500000, 10.000000) - (0.500000, 10.500000)"):
        assert fact in done.stdout


def test_pictures(hhsg):
    from matplotlib.image import imread

    hhsg("solve line.csv --radius 10 --candidates posts.csv --allow-uncovered --out a.PNG --out a.svg")
    pixels = (imread("a.PNG", "png")[..., :3] * 255).round().reshape(-1, 3)
    assert (pixels == (0x00, 0x72, 0xB2)).all(axis=1).sum() > 200
    texts = set(ElementTree.parse("a.svg").getroot().itertext())
    assert texts >= {"2 sites cover 5 of 6 sensors within 10.", "uncovered (1)"}


@pytest.mark.parametrize(
    "content", ["lat,lon\n90,0\n", "lat,lon\n0,170\n0,-10\n60,20\n"], ids=["one", "globe"]
)
def test_extreme_fields_can_be_drawn(hhsg, content):
    Path("in.csv").write_text(content)
    hhsg("solve in.csv --radius 500km --out a.svg --out a.html")
    assert "within 500 km" in Path("a.svg").read_text(encoding="utf-8")
    assert "NaN" not in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("target", ["line.csv", "./posts.csv", "link.csv", "hard.csv"])
def test_never_over_an_input(hhsg, target):
    Path("link.csv").symlink_to("line.csv")
    Path("hard.csv").hardlink_to("line.csv")
    before = Path(target).read_text()
    assert (
        "is an input file" in hhsg(f"solve line.csv --radius 20 --candidates posts.csv --out {target}", 2).err
    )
    assert Path(target).read_text() == before


def test_a_failed_write_leaves_the_old_file_and_prints_the_plan(hhsg, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    hhsg("solve line.csv --radius 5 --out new/plan.csv")
    before = Path("new/plan.csv").read_text()
    monkeypatch.setattr("hhsg.io.export.writing.os.fsync", full)
    done = hhsg("solve line.csv --radius 10 --out new/plan.csv", 1)
    assert "cannot write new/plan.csv: No space left" in done.err
    assert "b (line 3)" in done.out
    assert [path.read_text() for path in Path("new").iterdir()] == [before]


def test_the_map_in_a_browser(hhsg):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import expect, sync_playwright

    Path("in.csv").write_text(f"id,lat,lon\n{TAG},50,10\nhub,50,10.001\neast,50,10.002\n")
    hhsg("solve in.csv --radius 100m --out map.html")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, problems, requests = browser.new_page(offline=True), [], []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda problem: problems.append(problem))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("map.html").resolve().as_uri())
        scale, tip = page.locator("#scale"), page.locator("#tip")
        expect(scale).to_contain_text(" m")
        box = page.locator("canvas").bounding_box()
        x, y = box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        expect(tip).to_contain_text("hub\nsite, sensors served: 3")

        page.mouse.down()
        page.mouse.move(x + 60, y + 90)
        page.mouse.up()
        page.mouse.move(x, y)
        expect(tip).to_be_hidden()
        page.mouse.move(x + 60, y + 90)
        expect(tip).to_contain_text("hub")

        before = scale.inner_text()
        page.mouse.wheel(0, -800)
        expect(scale).not_to_have_text(before)
        page.fill("#find", "onerror")
        expect(tip).to_contain_text(f"{TAG}\nsensor, 71.7 m from hub")
        assert page.locator("img").count() == 0
        browser.close()
    assert (problems, len(requests)) == ([], 1)
