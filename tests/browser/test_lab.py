"""The notebooks in a real JupyterLab."""

import re

from playwright.sync_api import expect

from tests.browser.lab import move_the_first_slider, ready, run_all


def test_it_opens_on_the_start_chapter_whose_slider_moves(lab, page):
    page.goto(lab.first_page)
    panel = ready(page, "00_start.ipynb")
    expect(panel.locator("h1")).to_contain_text("The random head start")
    run_all(page)
    move_the_first_slider(page, panel)


def test_a_later_chapter_runs_and_its_slider_moves(lab, page):
    panel = lab.open(page, "06_birds.ipynb")
    run_all(page)
    move_the_first_slider(page, panel)


def test_a_link_from_a_chapter_to_the_manual_opens(lab, page):
    panel = lab.open(page, "12_your_data.ipynb")
    panel.get_by_role("link", name="page on files").click()
    opened = page.locator(".lm-TabBar-tab.jp-mod-current", has_text="files.md")
    refusal = page.locator(".jp-Dialog")
    expect(opened.or_(refusal)).to_be_visible()
    assert refusal.all_inner_texts() == []


def test_the_address_that_it_prints_opens_the_book(lab, page):
    page.goto(re.search(r"http://127\S+token=\w+", lab.log.read_text())[0] + "&reset")
    ready(page, "00_start.ipynb")
