"""The app while its connection is cut, after it is restarted, and in several tabs."""

import math
import random
import re
import socket

import pytest
from harness import App, Relay, app_server, wait_until
from playwright.sync_api import expect

from maxent_widgets import SequentialExperiment


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with app_server(tmp_path_factory.mktemp("app")) as server:
        yield server


@pytest.fixture
def relay(app):
    between = Relay(app)
    yield between
    between.close()


@pytest.fixture
def window(browser):
    opened = []

    def window(server, **size):
        opened.append(App(browser, server, **size))
        return opened[-1]

    yield window
    for one in opened:
        one.close()


def started(window, name, simulated=False):
    window.open()
    window.part("range").get_by_label("to").fill("60")
    if simulated:
        window.page.get_by_label("readings are").select_option("simulated")
    window.part("sample").locator("input").fill(name)
    window.part("start").click()
    window.expect_count(0)
    expect(window.page).to_have_url(re.compile(f"run={name}"))
    return window


def headline(window):
    expect(window.part("suggestion").locator("b")).to_contain_text("t =")
    return float(re.search(r"t = (\S+)", window.part("suggestion").inner_text())[1])


def journal(server, name):
    run = SequentialExperiment.load(server.folder / "journals" / f"{name}.jsonl", read_only=True)
    return list(zip(run.t.tolist(), run.s.tolist(), strict=True))


def is_back(window, count):
    expect(window.part("offline")).to_have_count(0)
    window.expect_count(count)
    expect(window.part("standing")).to_be_visible()


def test_twenty_readings_through_a_relay_that_is_cut_at_seeded_moments(window, relay):
    chance, typed = random.Random(20), []
    ways = ["briefly", "for long", "after the reading has left"]
    cuts = dict(zip(chance.sample([1, 6, 11, 16], 3), ways, strict=True))
    cuts = {place + chance.randrange(2): way for place, way in cuts.items()}
    page = started(window(relay.server), "relay")

    def type_reading(t, end="\n"):
        # To one decimal, so that equal readings follow each other.
        typed.append((t, round(5 * math.exp(-t / 22) + chance.gauss(0, 0.03), 1)))
        page.page.keyboard.type(f"{typed[-1][1]}{end}", delay=5)

    while len(typed) < 20:
        t, way = headline(page), cuts.pop(len(typed), None)
        if way == "after the reading has left":
            relay.drops_answers = True
            type_reading(t)
            wait_until(lambda: len(journal(relay.server, "relay")) == len(typed))
        elif way is None:
            type_reading(t)
        if way:
            relay.cut()
            expect(page.part("offline")).to_contain_text("Offline")
            type_reading(t)
            expect(page.part("waiting")).to_contain_text(str(typed[-1][1]))
            expect(page.part("standing")).to_be_hidden()
            if way != "briefly":
                log = relay.server.folder / "log"
                ended = log.read_text().count("Kernel shutdown")
                wait_until(lambda: log.read_text().count("Kernel shutdown") > ended)  # noqa: B023
            relay.restore()
        if way == "for long":  # and on while the new page loads, up to a reading that is half typed
            expect(page.page.locator(".maxent-stand-in .maxent-reading input")).to_be_focused()
            type_reading(t)
            type_reading(t, end="")
            expect(page.part("stand-in")).to_have_count(0)
            page.expect_count(len(typed) - 1)
            expect(page.part("reading").locator("input")).to_be_focused()
            page.page.keyboard.press("Enter")
        is_back(page, len(typed))
    assert not cuts
    assert journal(relay.server, "relay") == typed


def test_a_run_comes_back_after_the_app_is_restarted_but_only_with_the_token(window, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = f"--port={probe.getsockname()[1]}"
    with app_server(tmp_path, port) as server:
        page = started(window(server), "kept")
        t, bookmark = headline(page), page.page.url
    expect(page.part("offline")).to_contain_text("cannot be reached")
    page.page.keyboard.type("4.9\n5.1\n")
    with app_server(tmp_path, port) as server:
        is_back(page, 2)
        assert journal(server, "kept") == [(t, 4.9), (t, 5.1)]

        stranger = window(server)
        assert stranger.page.goto(bookmark).status == 403
        expect(stranger.page.locator("body")).to_contain_text("Open the address that")
        assert (tmp_path / "log").read_text().count("Kernel started") == 1
        stranger.page.get_by_label("token=").fill(server.token)
        stranger.page.keyboard.press("Enter")
        expect(stranger.part("title")).to_have_text("kept")


def test_a_batch_outlives_a_reload_and_back_asks_before_it_drops_a_row(window, app):
    page = started(window(app, width=390), "batch")
    page.tab("Batch")
    page.button("Plan list").click()
    rows = page.part("batch").get_by_label("reading")
    expect(rows.first).to_be_focused()
    planned = page.part("batch").locator(".maxent-planned").all_inner_texts()
    page.page.keyboard.type("5\n3.2")
    page.expect_count(1)
    page.page.reload()
    expect(page.part("batch").locator(".maxent-planned")).to_have_text(planned)
    expect(rows.first).to_be_disabled()
    expect(rows.nth(1)).to_have_value("3.2")
    expect(page.part("batch")).to_contain_text("Not stored yet")

    page.part("more").click()
    page.settle()
    cut_off = page.page.locator(
        ".maxent-panel :is(button, input, select, .lm-TabBar-tabLabel):visible"
    ).evaluate_all(
        """all => all.filter(one => one.getBoundingClientRect().right > innerWidth
            || one.scrollWidth > one.clientWidth + 1).map(one => one.outerHTML)"""
    )

    notice = page.page.locator(".maxent-setup > .maxent-notice")
    page.button("All runs").click()
    expect(notice).to_contain_text(re.compile(r"3\.2 at t = .* press All runs again"))
    page.page.evaluate("history.back()")
    expect(notice).to_contain_text("press Back again")
    expect(page.page).to_have_url(re.compile("run=batch"))
    page.page.evaluate("history.back()")
    expect(page.part("start")).to_be_visible()
    page.page.evaluate("history.forward()")
    page.expect_count(1)
    assert cut_off == []


def test_a_second_tab_only_watches_a_run_and_both_say_when_resume_ends_it(window, app):
    first = started(window(app), "long", simulated=True)
    first.page.get_by_label("steps", exact=True).fill("100000")
    first.page.keyboard.press("Enter")
    wait_until((app.folder / "journals" / "long.running").exists)
    second = window(app)
    second.page.set_default_timeout(slowly := 180_000)  # the Run takes a whole core
    second.page.goto(first.page.url)
    expect(second.part("setup")).to_contain_text("Another page has a Run under way", timeout=slowly)
    expect(first.part("activity")).to_contain_text("Running")
    second.button("Resume").click()
    expect(first.part("setup")).to_contain_text("has opened long. That has stopped the Run")
    expect(second.part("setup")).to_contain_text("has been stopped")
    second.expect_count(len(journal(app, "long")))
