"""`explore --html`, in a real browser."""

import json
import re
import sys

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from support.browser import browser, resize
from support.kernels import run

WORDS = "explore --format i8 --angle phase8 --max-error 6lsb --target m3 --json --html"


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    path = tmp_path_factory.mktemp("front") / "front page.html"
    document = json.loads(run(sys.executable, "-m", "sinesmith", *WORDS.split(), path))
    with browser() as driver:
        yield driver, path, document


def shown(driver, kind):
    return [mark for mark in driver.find_elements("class name", kind) if mark.is_displayed()]


def text_of(driver, name):
    return driver.find_element("id", name).text


def pasted(driver):
    WebDriverWait(driver, 10).until(lambda _: text_of(driver, "copied") == "Copied.")
    box = driver.execute_script("return document.body.appendChild(document.createElement('input'))")
    box.send_keys(Keys.CONTROL, "v")
    return box.get_attribute("value")


def looks_right(driver, width, document):
    assert driver.execute_script("return document.documentElement.scrollWidth") <= width
    assert len(shown(driver, "kernel")) == len(document["points"]) > 2
    assert [peer.text for peer in shown(driver, "peer")] == ["arm_sin_q15", "sinf"]


def works_by_mouse(driver, document):
    points = sorted(document["points"], key=lambda point: point["estimated_bytes"])
    for kind, place in (("kernel", -1), ("row", 0)):
        target = shown(driver, kind)[place]
        driver.execute_script("arguments[0].scrollIntoView({block: 'end'})", target)
        ActionChains(driver, duration=0).move_to_element(target).perform()
        assert f"{points[place]['estimated_bytes']} bytes" in text_of(driver, "figures")
        ActionChains(driver, duration=0).click().perform()
        assert pasted(driver) == points[place]["command"]


def works_by_keyboard(driver, document):
    def press(*keys):
        ActionChains(driver).send_keys(*keys).perform()

    press(Keys.TAB, Keys.TAB, Keys.ARROW_LEFT)
    most = max(point["estimated_bytes"] for point in document["points"])
    kept = [point for point in document["points"] if point["estimated_bytes"] < most]
    assert len(shown(driver, "kernel")) == len(shown(driver, "row")) == len(kept)
    assert text_of(driver, "count").startswith(f"{len(kept)} of")
    press(Keys.END)
    driver.find_element("id", "error").send_keys(Keys.HOME)
    finest = min(point["max_error"] for point in document["points"])
    kept = [p["command"] for p in document["points"] if p["max_error"] < 1.005 * finest]
    assert len(shown(driver, "kernel")) == len(kept)
    press(Keys.TAB, Keys.TAB, Keys.ENTER)
    assert pasted(driver) == text_of(driver, "command") in kept


def test_wide_and_narrow_by_mouse_and_by_keyboard(front):
    driver, path, document = front
    assert not re.search(r"https?:|\b(src|href)=", path.read_text())
    for width in (1280, 360):
        resize(driver, width)
        for works in (works_by_mouse, works_by_keyboard):
            driver.get(path.as_uri())
            looks_right(driver, width, document)
            works(driver, document)
    assert not driver.get_log("browser")
