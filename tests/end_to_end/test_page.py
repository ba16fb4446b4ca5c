"""The status page, in headless Chromium."""

import json
import math
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from tests.support.daemon import Daemon
from tests.support.oracle import add_label
from tests.support.waiting import free_port, wait_until

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "<img src=x onerror=alert(1)>"
TREE = {"kind": "rdcmst", "root": "a", "max_distance": 100}
FLAGS = [
    "--headless",
    "--window-size=1400,1200",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

# Runs before the page. It notes each request, and lets a test overlay the status with states that
# a real daemon is in only briefly or after a fault.
SPY = """
const realFetch = fetch;
window.asked = [];
window.fetch = async (path, options) => {
  asked.push(path);
  if (path !== "v1/status" || !window.overlay) return realFetch(path, options);
  if (overlay.error) return Response.json(overlay, { status: 503 });
  return Response.json({ ...(await (await realFetch(path, options)).json()), ...overlay });
};
"""


class Page:
    def __init__(self, browser):
        self.browser, self.run = browser, browser.execute_script

    def open(self, daemon):
        self.browser.get(daemon.url)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Of the matches that can be seen."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((each) => each.checkVisibility()).map((each) => each.textContent)"""
        return self.run(script, selector)

    def wait_for(self, condition):
        return wait_until(condition, 30, lambda: self.find("body").text)

    def shows(self, selector, text):
        self.wait_for(lambda: any(text in each for each in self.texts(selector)))

    def lists(self, selector, texts):
        self.wait_for(lambda: self.texts(selector) == texts)

    def type(self, selector, text):
        self.find(selector).clear()
        self.find(selector).send_keys(text)

    def search(self, source, target):
        self.type("#source", source)
        self.type("#target", target + "\n")

    def look_up(self, id):
        self.type("#vertex-id", id + "\n")

    def draws(self, *names):
        """The vertices in the drawing, each with its labels in brackets."""
        script = """return [...document.querySelectorAll("#drawn-vertices title")]
            .map((each) => each.textContent)"""
        self.wait_for(lambda: self.run(script) == list(names))

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def focused(self):
        return self.run("return document.activeElement.getAttribute('href')")

    def overlay(self, **status):
        self.run("window.overlay = JSON.parse(arguments[0])", json.dumps(status))

    def asked(self, part):
        return sum(part in path for path in self.run("return asked"))

    def wait_polls(self, count):
        goal = self.asked("v1/status") + count
        self.wait_for(lambda: self.asked("v1/status") >= goal)

    def map(self):
        return self.run("return document.getElementById('map').toDataURL()")


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"SE_OFFLINE": "true", "SE_AVOID_STATS": "true"}.items():
            patch.setenv(name, value)
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
            running.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": SPY})
            calm = {"features": [{"name": "prefers-reduced-motion", "value": "reduce"}]}
            running.execute_cdp_cmd("Emulation.setEmulatedMedia", calm)  # so that clicks hit
            yield running


@pytest.fixture
def page(browser):
    """Fails the test on any script error or breach of the Content-Security-Policy."""
    yield Page(browser)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture
def phone(page):
    screen = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    yield page
    page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def edge(src, dst, weight=1):
    return {"op": "add_edge", "src": src, "dst": dst, "weight": weight}


def site(id, x, y):
    return {"op": "add_vertex", "id": id, "x": x, "y": y}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    process = Daemon(tmp_path_factory.mktemp("page"), graph={"partitions": 2})
    process.settings["sources"] = [{"kind": "files", "path": "inbox", "settle": "50ms"}]
    process.settings["analytics"]["net"] = TREE  # so that no request waits for its kernels
    (process.folder / "inbox").mkdir()
    try:
        yield process.start()
    finally:
        process.kill()


@pytest.fixture
def live(shared):
    """A running daemon whose graph is a → b → c."""
    assert shared.http.delete("/v1/analytics/net").status_code in (200, 404)
    removals = [{"op": "remove_vertex", "id": id} for id in shared.values()]
    shared.post([*removals, edge("a", "b"), edge("b", "c")])
    return shared


def test_the_figures_track_the_graph(page, live):
    page.open(live)
    page.lists("#analytics dd", ["3"])
    page.lists("#connectors h3", ["files", "http", "dead-letters"])
    page.lists("#partitions h3", ["Partition 0", "Partition 1"])

    epoch = live.post([edge("a", "d"), edge("x", "a")])["epoch"]
    page.shows("#epoch", f"epoch {epoch}")
    tiles = dict(zip(page.texts(".tile h2"), page.texts(".tile .figure"), strict=True))
    assert (tiles["Vertices"], tiles["Edges"]) == ("5", "4")
    page.wait_for(lambda: float(page.texts(".tile .figure")[0]) > 0)
    page.lists("#histogram rect", ["0: 1 vertex", "1: 2 vertices", "2: 1 vertex"])
    page.shows("#histogram-note", "4 vertices, and 1 unreached")

    loaded = page.run("return performance.getEntriesByType('resource').map((each) => each.name)")
    assert all(address.startswith(f"{live.url}/") for address in loaded)


def test_a_search_draws_its_path_and_keeps_it_current(page, live):
    page.open(live)
    page.shows("#state", "live")
    page.search("a", "c")
    page.lists("#route li", ["a", "b", "c"])
    live.post([edge("a", "c", 1.5)])
    page.lists("#route li", ["a", "c"])
    page.shows("#route-length", "distance 1.5 · 1 hop")
    page.search("c", "a")
    page.shows("#route", "There is no path")

    live.post([edge(n, n + 1) for n in range(49)])
    page.search("0", "49")
    page.shows("#route button", "30 more")
    page.find("#route button").click()
    page.lists("#route li", [str(n) for n in range(50)])


def test_a_vertex_is_shown_live_and_its_neighbourhood_can_be_walked(page, live):
    live.post([edge("c", "d", 7), edge("d", "e"), add_label("a", "fraud")])
    page.open(live)
    page.draws("a (fraud)", "b", "c")  # the source, until a vertex is chosen
    page.lists("#vertex-labels .label, #legend .label", ["fraud", "fraud"])
    page.look_up("c")
    page.draws("c", "b", "d", "a (fraud)", "e")
    page.lists("#vertex-values b, #vertex .chain li", ["2 hops", "a", "b", "c"])
    assert page.texts("#vertex-edges li") == ["tod7", "fromb1"]

    page.find("#drawn-vertices [href='#id=e'] .dot").click()
    page.draws("e", "d", "c")
    live.post([edge("a", "e"), add_label("e", "mule")])
    page.draws("e (mule)", "a (fraud)", "d", "b", "c")
    page.lists("#vertex-values b, #vertex .chain li", ["1 hop", "a", "e"])
    page.browser.back()
    page.lists("#vertex-name", ["c"])
    page.find("#direction [value=out]").click()
    page.draws("c", "d", "e (mule)")

    live.post([{"op": "remove_vertex", "id": "c"}])
    page.shows("#explorer-message", 'no vertex "c"')
    page.draws()


def test_the_keyboard_walks_and_keeps_its_place_while_the_graph_changes(page, live):
    page.open(live)
    page.shows("#state", "live")
    page.look_up("b")
    page.draws("b", "a", "c")
    page.press(Keys.TAB * 6)  # past the button, two menus, and two vertices
    live.post([edge("b", "aa")])
    page.draws("b", "a", "aa", "c")
    assert page.focused() == "#id=c"
    page.press(Keys.ENTER)
    page.draws("c", "b", "a", "aa")
    assert page.focused() == "#id=c"

    page.lists("#analytics li a", ["aa", "c", "b", "a"])
    page.run("document.querySelector('#analytics li a').focus()")
    live.post([edge("c", "d")])
    page.lists("#analytics li a", ["d", "aa", "c", "b", "a"])
    page.press(Keys.ENTER)
    page.lists("#vertex-name:focus", ["aa"])


def test_rankings_components_and_a_hub(page, live, request):
    live.post([edge(spoke, "hub") for spoke in range(300)])
    for kind in ("pagerank", "components"):
        live.request("PUT", f"/v1/analytics/{kind}", json={"kind": kind}, timeout=240)
        request.addfinalizer(lambda kind=kind: live.request("DELETE", f"/v1/analytics/{kind}"))
    page.open(live)
    ranks = live.values("pagerank")
    highest = sorted(ranks, key=lambda id: (-ranks[id], id))[:10]
    page.lists("#analytics li a", ["c", "b", "a", *highest])
    page.find("#analytics [name=reach][value=asc]").click()
    page.lists("#analytics li a", ["a", "b", "c", *highest])

    page.shows("#explorer-note", "There are more")
    drawn = len(page.texts("#drawn-vertices a"))
    page.find("#draw-more").click()
    page.wait_for(lambda: len(page.texts("#drawn-vertices a")) == 2 * drawn)
    page.shows("#vertex button", "List its members")
    page.find("#vertex [name=components]").click()
    page.shows("#vertex", "over 100 members")
    page.find("#analytics li a").click()
    page.lists(".members a", ["a", "b", "c"])

    page.find("#histogram-name :last-child").click()
    page.wait_for(lambda: page.texts("#histogram text")[:4] == ["1", "10", "100", "1,000"])
    assert page.asked("pagerank/histogram?scale=log")


def test_any_id_can_be_clicked_even_on_a_narrow_screen(page, phone, live):
    ids = [MARKUP, "..", "a/b?c#d&id=%41+", "javascript:alert(1)", "__proto__", "\u202e\0\n 😀"]
    ids.append("é" * 4096)
    live.post([*map(edge, ["c", *ids], ids), *(add_label(id, id) for id in ids)])
    page.open(live)
    page.shows("#state", "live")
    page.look_up("c")
    for id in ids:
        page.shows("#drawn-vertices .hops-1", id)
        vertices = page.browser.find_elements(By.CSS_SELECTOR, "#drawn-vertices .hops-1")
        (vertex,) = (each for each in vertices if id in each.get_property("textContent"))
        vertex.find_element(By.CSS_SELECTOR, ".dot").click()
        page.lists("#vertex-name, #vertex-labels .label, #vertex .chain li:last-child", [id] * 3)
        page.shows("#drawn-vertices .hops-0", id)
        assert page.run("return document.documentElement.scrollWidth") <= 360
    assert page.run("return document.querySelectorAll('[onerror], a:not([href^=\"#\"])')") == []


def test_markup_stays_text(page, live):
    live.post([site("a", -1, -1), site("b", 1, 1), site(MARKUP, 0, 0), edge("c", MARKUP)])
    live.request("PUT", "/v1/analytics/net", json=TREE | {"root": MARKUP, "over": "points"})
    bad_file = live.folder / "inbox" / f"{MARKUP}.csv"
    bad_file.write_text(f"src,dst,weight\na,b,{MARKUP}\n")
    page.open(live)
    page.shows("#analytics", f"root {MARKUP}")
    page.shows("#connectors .problem", MARKUP)
    bad_file.unlink()
    page.lists("#connectors .problem", [])
    live.post([{"op": MARKUP}])
    page.wait_for(lambda: [MARKUP in each for each in page.texts(".rejection")] == [True, True])
    page.shows(".rejection", "1 rejected. The latest: POST /v1/events")

    page.search("b", MARKUP)
    page.lists("#route li", ["b", "c", MARKUP])
    page.search("a", f"{MARKUP}&x=#")
    page.shows("#route", f"There is no vertex “{MARKUP}&x=#”")
    page.shows("#tree-note", "As of epoch")
    ActionChains(page.browser).move_to_element(page.find("#map")).perform()
    page.shows("#pointed", MARKUP)
    assert page.run("return document.querySelectorAll('img[src=x], [onerror]').length") == 0


def test_the_map_is_fetched_again_only_when_the_epoch_moves(page, live):
    live.post([site("a", -3, -4), site("b", 0, 0), site("c", 3, 4)])
    live.request("PUT", "/v1/analytics/net", json=TREE | {"over": "points"})
    live.wait_for(lambda: not live.get("/v1/analytics/net")["summary"]["refining"])
    page.open(live)
    page.lists("#cost .figure", ["10", "10"])
    page.shows("#tree-note", "As of epoch")
    before = page.map()
    page.wait_polls(3)
    assert page.asked("/tree") == 1

    live.post([site("d", 3, -4)])
    page.lists("#cost .figure", ["15", "15"])
    page.wait_for(lambda: page.map() != before)

    before = page.map()
    page.find("#map").click()
    page.lists("#route li", ["a", "b"])
    assert page.map() != before

    live.request("DELETE", "/v1/analytics/net")
    page.lists("#tree, #cost", [])


def test_a_tree_without_coordinates_is_a_picture_and_a_huge_one_waits_to_be_asked(page, live):
    live.request("PUT", "/v1/analytics/net", json=TREE)
    page.open(live)
    page.wait_for(lambda: page.find("#picture").get_property("naturalWidth"))
    assert page.find("#picture").is_displayed()

    page.overlay(vertices=5_000_000)
    page.shows("#tree-note", "only on request")
    asked, epoch = page.asked("/tree"), live.post([edge("c", "d")])["epoch"]
    page.shows("#epoch", f"epoch {epoch}")
    assert page.asked("/tree") == asked
    page.find("#draw-anyway").click()
    page.shows("#tree-note", "As of epoch")
    assert page.asked("/tree") == asked + 1


def test_faults_and_any_summary_are_shown_even_on_a_narrow_screen(page, phone, live):
    page.open(live)
    failed = {"state": "failed", "error": MARKUP, "top": [{"id": "w" * 200}], "pi": math.pi}
    page.overlay(
        paused="memory is short",
        expiry={"mode": "event", "ttl": 900, "clock": 1.7e9, "lag": 42, "held_by": MARKUP},
        sinks={"feed": {"kind": "kafka", "state": "stopped", "problem": "no topic", "lag": 7}},
        analytics={
            "mine": {"kind": "program", "parameters": {"params": {"k": 1}}, "summary": failed},
            "prizes": {"kind": "pcst", "parameters": {}, "summary": {"objective": -12.5}},
        },
    )
    page.shows("#notices", "Ingest is paused: memory is short")
    assert page.texts("#connectors .pill") == ["paused", "paused", "stopped"]
    assert page.texts("#connectors .problem")[-1] == "no topic"
    assert page.texts("#analytics .problem") == [MARKUP]
    assert page.texts("#analytics dd") == ['[{"id":"' + "w" * 200 + '"}]', "3.142", "-12.5"]
    ttl, clock, *rest = page.texts("#expiry dd")
    assert (ttl, "Nov 2023" in clock, rest) == ("15 min", True, ["42 s", MARKUP])
    assert page.texts("#cost h2, #cost .figure") == ["Objective", "-12.5"]
    assert page.run("return document.documentElement.scrollWidth") <= 360

    page.overlay(error="the daemon is starting")
    page.shows("#notices", "The daemon is starting")


def test_a_hidden_page_stops_polling(page, live):
    page.open(live)
    page.shows("#state", "live")
    # Two polls' time, by the page's own clock, since nothing happening cannot be waited for.
    polls_while_hidden = page.browser.execute_async_script("""
        const [done] = arguments;
        const polls = () => asked.filter((path) => path === "v1/status").length;
        const before = polls();
        Object.defineProperty(document, "hidden", { value: true, configurable: true });
        setTimeout(() => done(polls() - before), 1200);
    """)
    assert polls_while_hidden == 0
    page.run("delete document.hidden; document.dispatchEvent(new Event('visibilitychange'))")
    page.wait_polls(2)


def test_the_token_is_asked_for_and_kept_for_the_tab(page, daemon):
    token = "a-long-secret-for-this-test"
    (daemon.folder / "token").write_text(token)
    daemon.settings["http"] = {"token_file": "token"}
    page.open(daemon.start())
    page.shows("#sign-in", "needs its token")
    page.type("#token", "a guess\n")
    page.shows("#token-error", "wrong")
    assert not page.texts("main")

    page.type("#token", token + "\n")
    page.shows("#histogram-note", "0 vertices")
    assert page.browser.current_url == f"{daemon.url}/"
    assert page.asked("a-long") == 0
    assert page.run("return [localStorage.length, document.cookie]") == [0, ""]
    page.browser.refresh()
    page.shows("#state", "live")

    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    try:
        page.open(daemon)
        page.shows("#sign-in", "needs its token")
    finally:
        page.browser.close()
        page.browser.switch_to.window(first)


def test_a_lost_connection_is_plain_and_recovers_by_itself(page, daemon):
    daemon.settings["http"] = {"listen": f"127.0.0.1:{free_port()}"}
    page.open(daemon.start())
    page.shows("#state", "live")
    daemon.kill()
    page.shows("#notices", "The daemon does not answer. These figures are from")
    daemon.start().post([edge("a", "b")])
    page.lists("#analytics dd", ["2"])
    assert page.texts("#state, #notices") == ["live", ""]


def test_a_browser_that_reconnects_to_the_changes_hears_of_a_gap_only_if_there_is_one(page, daemon):
    listen = {"listen": f"127.0.0.1:{free_port()}"}
    daemon.settings["http"] = listen
    page.open(daemon.start())
    page.run("""
        window.heard = [];
        const changes = new EventSource("v1/changes");
        for (const name of ["open", "gap", "message"])
            changes.addEventListener(name, () => heard.push(name));""")

    def hears(*names):
        page.wait_for(lambda: page.run("return heard") == list(names))

    hears("open")
    daemon.stop()
    daemon.settings["http"] = {}  # another port, so that the browser misses this
    daemon.start().post([edge("a", "b")])
    daemon.stop()
    daemon.settings["http"] = listen
    daemon.start()
    hears("open", "open", "gap")
    daemon.post([edge("x", "y")])  # which changes no answer
    daemon.stop()
    daemon.start()
    hears("open", "open", "gap", "open")
    daemon.post([edge("a", "c")])
    hears("open", "open", "gap", "open", "message")
