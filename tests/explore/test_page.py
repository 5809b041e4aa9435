"""`brian-tm explore`, in a real browser. Screenshots go to results/screenshots/."""

import contextlib
import http.client
import os
import random
import re
import shutil
import subprocess
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import psutil
import pytest
from helpers import COMMAND, ROOT, SONGS, SYNTAX, cli, experiment, wait_for

import brian_tm as tm

pytestmark = pytest.mark.interactive

SCREENSHOTS = ROOT / "results" / "screenshots"
RARER, COMMONER = "A $$f$$ <b>x</b> D", "A $$f$$ $x$ E"
# Bokeh tries to connect again by itself, and gives up with a code that browsers refuse.
BOKEHS_RECONNECTION = "1002 is neither"
DONE = "the raster shows"


@contextlib.contextmanager
def serving(network, *arguments, env=None):
    command = [*COMMAND, "explore", network, "--port", "0", "--no-browser", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    server = psutil.Popen(command, text=True, env=os.environ | (env or {}), **pipes)
    try:
        yield server, re.search(r"http://\S+", server.stdout.readline())[0]
    finally:
        server.terminate()
        errors = server.communicate(timeout=60)[1]
    assert (server.returncode, errors) == (0, "")


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=120_000)
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(found, None))
        page, hosts, errors = browser.new_page(viewport={"width": 1150, "height": 580}), set(), []
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.on(
            "pageerror", lambda error: BOKEHS_RECONNECTION in error.message or errors.append(error)
        )
        page.says = lambda text: expect(page.locator(".status")).to_contain_text(text)
        yield page
        browser.close()
    assert hosts - {None} == {"127.0.0.1"} and not errors


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "network.npz"
    tm.train(experiment({"task.sequences": [RARER, COMMONER], "task.frequencies": [3, 7]})).save(
        path
    )
    return path


def slide(page, name, part):
    track = page.locator(f".{name} .noUi-base, .{name} .bk-track").first
    box = track.bounding_box()
    page.mouse.click(box["x"] + part * box["width"], box["y"] + box["height"] / 2)


def label(page, name):
    return page.locator(f".{name} .bk-slider-value").inner_text()


def replayed(page):
    outcomes, shares = (page.locator(c).all_inner_texts() for c in (".outcome", ".replayed"))
    return dict(zip(outcomes, map(float, shares), strict=True))


def saved_file(page, folder):
    with page.expect_download() as download:
        page.locator(".file a").click()
    download.value.save_as(folder / "experiment.toml")
    return folder / "experiment.toml"


def assert_usable_at(page, width, name):
    """Nothing juts out, and the results have the window's width, below the controls."""
    page.set_viewport_size({"width": width, "height": 800})

    def fits():
        parts = (".sigma", ".file", ".bk-Figure", ".outcomes table, .outcomes .sides")
        _, link, raster, _ = boxes = [page.locator(part).bounding_box() for part in parts]
        wide = all(box["x"] + box["width"] <= width and box["width"] > 0.8 * width for box in boxes)
        return wide and raster["y"] > link["y"]

    wait_for(fits, 10)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.screenshot(path=SCREENSHOTS / f"{name}-{width}.png", full_page=True)


def test_noise_lets_the_rarer_sequence_appear(page, network, tmp_path):
    empty = {"BRIAN_TM_CACHE": str(tmp_path / "cache")}
    with serving(network, "--set", "replay.noise.sigma=0pA", env=empty) as (_, address):
        page.goto(address)
        page.says("Compiling")
        page.says(DONE)
        assert replayed(page) == {RARER: 0, COMMONER: 1}
        slide(page, "sigma", 26 / 130)
        page.locator(".file a[href*='sigma=26&']").wait_for()
        page.says(DONE)
        shown = replayed(page)
        assert 0.15 < shown[RARER] < shown[COMMONER]
        assert page.locator(".outcomes b, mjx-container").count() == 0
        assert "A $$f$$ <b>x</b>" in page.locator("option").all_inner_texts()
        page.screenshot(path=SCREENSHOTS / "names.png")

        table = tm.replay(network, saved_file(page, tmp_path)).frequencies
        assert round(table["frequency"][0], 2) == shown[RARER]

        page.get_by_label("into").select_option(RARER.split()[2])
        slide(page, "current", 0.7)
        page.locator(".file a[href*='current=40']").wait_for()
        page.says(DONE)
        assert replayed(page)[RARER] > 0.8
        page.screenshot(path=SCREENSHOTS / "current.png")
        slide(page, "current", 0.5)
        page.locator(".file a[href$='current=0']").wait_for()

        # While one setting compiles, another is answered.
        page.get_by_role("button", name="waves").click()
        page.says("Compiling")
        slide(page, "frequency", 9 / 99)
        page.locator(".file a[href*='frequency=10&']").wait_for()
        page.get_by_role("button", name="poisson").click()
        page.locator(".file a[href*='kind=poisson']").wait_for()  # The sliders move with that.
        slide(page, "inhibition", 0.001)
        page.locator(".file a[href*='inhibition=0&']").wait_for()
        page.says(DONE)
        assert replayed(page)[RARER] < 0.1 < max(v for k, v in replayed(page).items() if " + " in k)


def test_it_survives_a_reload_and_a_narrow_window(page, network):
    with serving(network) as (_, address):
        page.goto(address)
        page.says(DONE)
        slide(page, "sigma", 0.8)
        page.wait_for_url("**/?*sigma=104&*")
        page.get_by_label("cue").select_option("A $$f$$")
        page.wait_for_url("**/?*cue=A+*")
        page.says(DONE)
        shown, link = replayed(page), page.locator(".file a").get_attribute("href")
        page.reload()
        page.says(DONE)
        assert replayed(page) == shown and label(page, "sigma") == "104"
        assert page.get_by_label("cue").input_value() == "A $$f$$"
        for width in (768, 500, 390):
            assert_usable_at(page, width, "sequences")
        slide(page, "sigma", 0.2)
        page.wait_for_url("**/?*sigma=26&*")
        assert page.locator(".file a").get_attribute("href") != link

        page.goto(f"{address}?kind=<b>other</b>")
        page.says(DONE)
        assert page.get_by_text("not used: there is no noise '<b>other</b>'").is_visible()


def test_the_saved_file_replays_what_the_page_shows(page, tmp_path):
    pulse = {"perturbations.page": {"elements": ["B"], "current": "40 pA"}, "replay.trials": 40}
    tm.train(experiment(pulse)).save(network := tmp_path / "network.npz")
    lesion = "perturbations.lesion = { silence = true, neurons = 0.1 }"
    (tmp_path / "given.toml").write_text(f'{lesion}\nmodel.j_ei = "-6457.745 pA"')

    def assert_same_shares():
        page.says(DONE)
        table = tm.replay(network, saved_file(page, tmp_path)).frequencies.query("count > 0")
        expected = {row.outcome: float(f"{row.frequency:.2f}") for row in table.itertuples()}
        assert {name: share for name, share in replayed(page).items() if share} == expected

    with serving(network, tmp_path / "given.toml") as (_, address):
        page.goto(address)
        assert_same_shares()
        assert label(page, "inhibition") == "50"
        (listed,) = page.locator(".unshown li").all_inner_texts()
        assert listed.startswith("perturbations.lesion: silence = true for 10% of the neurons")
        slide(page, "current", 0.5)
        page.wait_for_url("**/?*current=0")
        assert_same_shares()

        rng = random.Random(1)
        for kind in rng.sample(["none", "poisson", "oscillation", "waves", "failure"], 5):
            page.get_by_role("button", name=kind).click()
            page.wait_for_url(f"**/?kind={kind}&*")
            page.get_by_label("into").select_option(rng.choice("BC"))
            for name in ("sigma", "amplitude", "frequency", "probability", "inhibition", "current"):
                if page.locator(f".{name}").is_visible():
                    slide(page, name, rng.uniform(0.05, 0.95))
            page.wait_for_timeout(1000)  # until the server has heard of the last slider
            assert_same_shares()


def test_failures_move_the_correlation_to_what_is_simulated(page, network, tmp_path):
    with serving(network) as (_, address):
        page.goto(f"{address}?correlation=0.5")
        page.get_by_role("button", name="failure").click()
        page.wait_for_url("**/?kind=failure*correlation=1.0&*")
        wait_for(lambda: label(page, "correlation") == "1", 10)
        handle = page.locator(".correlation [aria-valuenow]")
        assert float(handle.get_attribute("aria-valuenow")) == 1
        assert tm.Experiment.load(saved_file(page, tmp_path)).replay.noise.correlation == 1
        page.says(DONE)


def test_a_lost_connection_asks_for_a_reload(page, network):
    sockets = []
    page.route_web_socket(
        re.compile("/ws"), lambda socket: sockets.append((socket, socket.connect_to_server()))
    )
    with serving(network) as (_, address):
        page.goto(f"{address}?sigma=52")
        page.says(DONE)
        for end in sockets[0]:
            end.close()
        page.get_by_role("alert").wait_for()
        slide(page, "sigma", 0.9)
        assert label(page, "sigma") == "52"
        page.get_by_text("reload the page").click()
        page.get_by_role("alert").wait_for(state="detached")
        page.says(DONE)
        assert label(page, "sigma") == "52"


def test_a_network_that_sings_shows_its_songs(page, tmp_path):
    settings = SYNTAX | {"training.practice": 0, "task.file": str(SONGS / "made_up.csv")}
    tm.train(experiment(settings)).save(tmp_path / "bird.npz")
    with serving(tmp_path / "bird.npz") as (_, address):
        page.goto(address)
        page.says(DONE)
        for side in ("heard", "sung"):
            songs = page.locator(f".{side} .song").all_inner_texts()
            assert len(songs) == 12 and len(set(songs)) > 1 and all("bcd" in song for song in songs)
            player = page.locator(f"figure.{side}", has_text=f"what was {side}").locator("audio")
            wait_for(lambda player=player: player.evaluate("audio => audio.duration > 5"))
        assert "…" not in page.locator(".outcomes .sides").inner_text()
        assert page.get_by_text("one endless song").is_visible()
        page.screenshot(path=SCREENSHOTS / "songs.png", full_page=True)
        assert_usable_at(page, 390, "songs")

        # The saved file says that there is no cue, or a network's own cue would come back.
        saved_file(page, tmp_path)
    cued = experiment(settings, {"replay.cue": "i i"})
    assert tm.Experiment.load(tmp_path / "experiment.toml", base=cued).replay.cue is None


def test_it_listens_on_loopback_and_refuses_other_origins(network):
    with serving(network) as (server, address):
        port = urlsplit(address).port
        assert [c.laddr.ip for c in server.net_connections() if c.status == "LISTEN"] == [
            "127.0.0.1"
        ]

        def status(path, headers):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
            connection.request("GET", path, headers=headers)
            with contextlib.closing(connection):
                return connection.getresponse().status

        assert status("/experiment.toml", {"Origin": f"http://localhost:{port}"}) == 200
        assert status("/experiment.toml?sigma=-1", {}) == 400
        for path in ("/", "/ws", "/experiment.toml"):
            assert status(path, {"Origin": "http://other.example"}) == 403
            assert status(path, {"Host": f"other.example:{port}"}) == 403
            assert status(path, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}) == 403
        tunnelled = urllib.request.Request(address, headers={"Host": f"localhost:{port + 1}"})
        with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(tunnelled)
        assert f"ssh -L {port}:127.0.0.1:{port}" in refusal.value.read().decode()
        assert "choose another" in cli("explore", network, "--port", port, status=2).stderr
