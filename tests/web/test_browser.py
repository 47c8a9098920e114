"""The page in Chromium."""

import os
import re
import shutil

import psycopg
import pytest
from playwright.sync_api import expect, sync_playwright

from fixtures.command import wait_until
from fixtures.helpdesk import MARKUP
from fixtures.web import searching, serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium on the PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser, site):
    """Opens a page. A script's error, a dialog or a breach of the content security policy fails the test."""
    faults, contexts = [], []

    def open_page(path="/", server=site, **options):
        contexts.append(browser.new_context(base_url=str(server.base_url), **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def answers(page):
    return page.get_by_role("article")


def test_typing_completing_narrowing_and_going_back(visit):
    page = visit()
    box = page.get_by_role("combobox", name="Search")
    page.keyboard.type("printer ket", delay=15)
    expect(page.get_by_role("option")).to_have_text(["kettle"])
    page.keyboard.press("ArrowDown")
    expect(box).to_have_attribute("aria-activedescendant", "completion-0")
    page.keyboard.press("Enter")
    expect(box).to_have_value("printer kettle ")
    expect(answers(page).first.locator("mark")).to_have_count(2)
    expect(page.get_by_role("status")).to_contain_text("The best 10 answers")

    page.locator("#facets:not([inert])").get_by_role("link", name="on fire").click()
    expect(answers(page)).to_have_count(6)
    expect(page.locator("[aria-current]")).to_contain_text("on fire")
    page.reload()
    expect(answers(page)).to_have_count(6)

    page.go_back()
    expect(answers(page)).to_have_count(10)
    page.go_back()
    expect(box).to_have_value("")
    page.locator(".examples a").first.click()
    expect(answers(page).first).to_be_visible()
    expect(box).not_to_have_value("")


def test_by_keyboard_from_the_box_to_a_row_and_back(visit):
    page = visit("/?q=printer")
    page.get_by_role("link", name="More answers").press("Enter")
    expect(answers(page)).to_have_count(20)
    expect(answers(page).nth(10).get_by_role("link").first).to_be_focused()
    for key in ("/", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
    second = answers(page).nth(1).get_by_role("link").first
    expect(second).to_be_focused()
    label = second.inner_text()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(label)
    page.go_back()
    expect(answers(page)).to_have_count(20)


def test_the_box_of_a_rows_page_searches_as_you_type(visit):
    page = visit("/row?table=public.customer&key=1")
    page.keyboard.type("/leaking")
    expect(answers(page).first).to_contain_text("Leaking valve")
    expect(page).to_have_url("/?q=leaking")
    page.go_back()
    expect(page.get_by_role("heading", level=1)).to_have_text("Alder Köhler")
    page.go_forward()
    expect(answers(page).first).to_contain_text("Leaking valve")


def test_copied_sql_runs_and_the_csv_downloads(visit, agent):
    page = visit("/?q=leaking+night", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_text("SQL", exact=True).first.click()
    page.get_by_role("button", name="Copy SQL").click()
    expect(page.get_by_role("status")).to_have_text("Copied")
    with psycopg.connect(agent) as db:
        assert {"Leaking valve", "Night watch"} <= set(
            db.execute(page.evaluate("navigator.clipboard.readText()")).fetchone()
        )
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert "Leaking valve" in download.value.path().read_text(encoding="utf-8")


def test_search_works_without_javascript(visit):
    page = visit(java_script_enabled=False)
    page.get_by_role("searchbox").fill("printer")
    page.get_by_role("button", name="Search").click()
    page.get_by_role("link", name="closed 20").click()
    page.get_by_role("link", name="More answers").click()
    expect(answers(page)).to_have_count(20)
    expect(page.get_by_role("link", name="More answers")).to_have_count(0)


def test_stored_markup_is_shown_as_text(visit):
    page = visit()
    page.keyboard.type("cedar quo")
    expect(page.get_by_role("option")).to_have_text(["quoted"])
    answers(page).get_by_role("link", name="Cedar").first.click()
    expect(page.get_by_text(MARKUP, exact=True)).to_be_visible()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_on_a_phone_nothing_overflows_and_all_text_has_contrast(visit, scheme):
    page = visit(viewport={"width": 340, "height": 700}, color_scheme=scheme)
    for path in (
        "/",
        "/?q=kohlr+printer+kettle",
        "/row?table=public.customer&key=1",
        "/row?table=public.product&key=1",
    ):
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert page.evaluate(LEAST_CONTRAST) >= 4.5, path
        assert not re.search(r"- (link|button|combobox|searchbox|img)(:|$)", page.locator("body").aria_snapshot(), re.M)
    red = int(re.findall(r"\d+", page.evaluate("getComputedStyle(document.documentElement).backgroundColor"))[0])
    assert (red < 128) == (scheme == "dark")


# The ratio of WCAG 2, between each text and the nearest background behind it.
LEAST_CONTRAST = """() => {
  const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
    .reduce((sum, part, place) => sum + part * [0.2126, 0.7152, 0.0722][place], 0.05);
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour.startsWith("rgba") ? behind(element.parentElement) : colour;
  };
  const texts = [...document.body.querySelectorAll("*")]
    .filter((element) => [...element.childNodes].some((node) => node.nodeType === 3 && node.data.trim()));
  return Math.min(...texts.map((element) => {
    const ratio = light(getComputedStyle(element).color) / light(behind(element));
    return Math.max(ratio, 1 / ratio);
  }));
}"""


def test_a_superseded_search_is_cancelled_and_a_lost_server_is_reported(visit, db, slow):
    with serving(slow, timeout_ms=600_000) as server:
        db.execute("UPDATE pace SET seconds = 0")
        page = visit(server=server)
        db.execute("UPDATE pace SET seconds = 0.02")
        page.keyboard.type("kettle ")
        wait_until(lambda: searching(db))
        page.get_by_role("combobox").fill("")
        wait_until(lambda: not searching(db), seconds=10)
        page.context.set_offline(True)
        page.keyboard.type("alder ")
        expect(page.get_by_role("heading", level=1)).to_have_text("The search server cannot be reached")


def test_when_time_runs_out_a_form_goes_on(visit, db, slow):
    with serving(slow, timeout_ms=1500) as server:
        page = visit("/?q=alder+kettle", server=server)
        expect(page.get_by_text("Time ran out.")).to_be_visible()
        db.execute("DROP TABLE slow")
        form = page.locator("details.form", has_text='book with "kettle"').first
        form.locator("summary").click()
        expect(form.get_by_label("sold to")).to_have_attribute("type", "date")
        form.get_by_role("spinbutton", name="pages from").fill("200")
        form.get_by_label("sold to").fill("2024-01-06")
        form.get_by_label("signed").select_option("yes")
        form.get_by_label("binding").select_option("paper back")
        form.get_by_role("button").click()
        expect(answers(page)).to_have_text([re.compile("Kettle 4004")])
