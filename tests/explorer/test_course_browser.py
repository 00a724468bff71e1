"""The Lessons and Simulate pages in Chromium. One visitor takes the whole course."""

import re
from itertools import chain
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ivexpm_explorer.lessons.discovery import BUILT_IN, discover
from ivexpm_explorer.lessons.progress import Prediction, read_progress
from ivexpm_explorer.pages.lessons.text import plain_text
from ivexpm_explorer.session.saved import from_link
from visits import DESKTOP, Visit, catch_up, serious_findings, turn_to, wait_for_results

FILES = {name: file for name, file in discover()[0].items() if file.path.parent == BUILT_IN}
MANUAL = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
PLAIN, MOVING = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[:2]
FIRST_CHOICES = {
    file.title: [plain_text(choice.text, True) for choice in file.lesson.choices]
    for file in FILES.values()
} | {"Uncertain decay": ["Yes", "No"], "Decay in motion": ["2", "e^2"]}
DOLLARS = r"It costs $5, or $6 with \(x\) and \begin{matrix}1\end{matrix}."
PROSE, TASK = ".ivexpm-lesson-prose", ".ivexpm-task"
PHONE = {"width": 400, "height": 800}


@pytest.fixture(scope="module")
def course(browser, serve, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons")
    (folder / "9_broken.py").write_text("raise ValueError('<i>typo</i>')")
    (folder / "moving.py").write_text(MOVING)
    plain = PLAIN.replace('"One gram', f'r"{DOLLARS}').replace("Time t", "$t$")
    (folder / "plain.py").write_text(plain)
    url = serve("--preheat=0", "--lessons", str(folder))
    visit = Visit.open(browser, url, has_touch=True)
    yield visit.page
    visit.leave()
    assert visit.errors == []


def open_lesson(page, title):
    turn_to(page, "Lessons")
    page.locator(".ivexpm-lesson-tab", has_text=title).press("Enter")
    expect(page.locator(".ivexpm-lesson h2")).to_have_text(title)
    # The choices arrive after the title, and a click on those of the last lesson is lost.
    choices = page.locator(".ivexpm-quiz").first.locator(".ivexpm-lesson-choices button")
    expect(choices).to_have_text(FIRST_CHOICES[title])
    wait_for_results(page)


def answer(page, number, index):
    quiz = page.locator(".ivexpm-quiz").nth(number)
    quiz.locator(".ivexpm-lesson-choices button").nth(index).press("Enter")
    return quiz.locator(".ivexpm-lesson-reply")


def expect_typeset(part):
    expect(part.locator(".ivexpm-math:not(:has(mjx-container)), mjx-merror")).to_have_count(0)


@pytest.mark.parametrize("name", FILES)
def test_a_lesson_from_the_keyboard(course, name):
    lesson, prose = FILES[name].lesson, course.locator(PROSE)
    course.set_viewport_size(PHONE)
    open_lesson(course, lesson.title)
    expect(prose).to_contain_text("Make your prediction")
    course.locator(".ivexpm-toolbar").scroll_into_view_if_needed()
    expect(course.locator(".ivexpm-lesson .ivexpm-plot-area").first).to_be_in_viewport(ratio=1)
    expect(course.locator(".ivexpm-lesson-tab.ivexpm-current")).to_be_in_viewport()
    course.wait_for_function(f"document.querySelector('.ivexpm').scrollWidth <= {PHONE['width']}")
    course.set_viewport_size(DESKTOP)
    for number, question in enumerate(lesson.questions):
        expect(course.locator(".ivexpm-quiz:visible")).to_have_count(number + 1)
        right = [choice.correct for choice in question.choices].index(True)
        expect(answer(course, number, right)).to_contain_text("Correct.")
    expect_typeset(course.locator(".ivexpm-lesson"))

    values, figure = lesson.slider.values, course.locator(".ivexpm-lesson-live > .ivexpm-row")
    index = values.index(lesson.slider.start)
    catch_up(course)
    words, drawing = prose.text_content(), figure.inner_html()
    course.locator(".ivexpm-lesson-slider .noUi-handle").press(
        "ArrowLeft" if index else "ArrowRight"
    )
    expect(prose).not_to_have_js_property("textContent", words)
    expect(figure).not_to_have_js_property("innerHTML", drawing)

    scene = FILES[name].scene(values[abs(index - 1)])
    if scene.playground:
        do_on_the_playground(course, scene.playground)
    if opened := scene.explore:
        do_on_its_page(course, lesson, opened)
    expect(course.locator(".ivexpm-lesson-tab.ivexpm-current.ivexpm-ticked")).to_be_visible()


def do_on_the_playground(course, playground):
    exercise, solved = course.locator(".ivexpm-exercise"), playground.solved()
    intervals, forms = (exercise.locator(f".ivexpm-{p} input") for p in ("variables", "form"))
    expect(intervals).to_have_value(playground.variables)
    expect(forms.first).to_have_value(playground.formulas[0])
    expect(exercise.locator(".ivexpm-exercise-goal")).not_to_contain_text("Done.")
    intervals.fill(solved.variables)
    for index, text in enumerate(solved.formulas):
        forms.nth(index).fill(text)
    expect(exercise.locator(".ivexpm-exercise-goal")).to_contain_text("Done.")
    expect_typeset(exercise)


def type_solution(course, opened):
    """Change, control by control, what differs between the arrival and the solution."""
    before, after = opened.applied(), opened.solved().applied()
    page = course.locator(f".ivexpm-page-{opened.page}")

    def change(control, old, new):
        if old != new:
            if old is not None:
                expect(control).to_have_value(str(old))
            control.fill(str(new))

    if after.parameters and not before.parameters:
        page.get_by_text("Parameters shared by cells", exact=True).click()
    change(page.locator(".ivexpm-parameters textarea"), before.parameters, after.parameters)
    for index, texts in enumerate(zip(chain(*before.cells), chain(*after.cells), strict=True)):
        change(page.locator(".ivexpm-cell input").nth(index), *texts)
    change(page.locator(".ivexpm-time .ivexpm-number input"), before.time, after.time)
    for name, value in after.options.items():
        numbers = page.locator(f".ivexpm-option-{name} .ivexpm-number input")
        expect(numbers).to_have_count(2 if (after.method, name) == ("pade", "order") else 1)
        for number in numbers.all():
            change(number, before.options[name], value)
            number.press("Tab")
    for name, value in opened.task.solution.get("values", {}).items():
        control = page.locator(f".ivexpm-simulate-{name}")
        if name == "steps":
            expect(control).to_contain_text(str(opened.values[name]))
            control.locator(".noUi-handle").press("Home")  # The solution is the fewest steps.
        else:
            change(control.locator("input"), opened.values[name], value)


def do_on_its_page(course, lesson, opened):
    course.get_by_role("button", name=f"Open in {opened.page.title()}").press("Enter")
    expect(course.locator(f".ivexpm-page-{opened.page}")).to_be_visible()
    cells = opened.changes()["cells"]
    if len(cells) <= 4:
        expect(course.locator(".ivexpm-cell input").last).to_have_value(cells[-1][-1])
    expect(course.locator(TASK)).to_contain_text(lesson.title)
    expect(course.locator(TASK)).to_be_in_viewport(ratio=0.99)
    expect_typeset(course.locator(TASK))
    if opened.task:
        expect(course.locator(TASK)).not_to_contain_text("Done.")
        catch_up(course)
        type_solution(course, opened)
        expect(course.locator(TASK)).to_contain_text("Done.")
    course.get_by_role("button", name="Back to the lesson").press("Enter")
    expect(course.locator(".ivexpm-lesson h2")).to_have_text(lesson.title)
    expect(course.locator(TASK)).to_be_hidden()


def test_a_copied_link_asks_the_question_again(course):
    open_lesson(course, FILES["1_dependency"].title)
    expect(answer(course, 0, 2)).to_contain_text("Correct.")
    for action, has_answers in (("Copy with my answers", True), ("Copy link", False)):
        course.locator(".ivexpm-tools summary", has_text="Share").click()
        course.get_by_role("button", name=action).click()
        expect(copied := course.locator(".ivexpm-copied")).to_be_visible()
        link = copied.locator("textarea").input_value()
        values = from_link(link.split("#")[1]).pages["lessons"]
        assert (values["lesson"], "predictions" in values) == ("1_dependency", has_answers)
        copied.get_by_role("button", name="Close").click()
    expect(course).to_have_url(link)


def test_no_method_is_offered_while_a_task_is_to_do(course):
    open_lesson(course, FILES["10_horizons"].title)
    answer(course, 0, 0)
    course.get_by_role("button", name="Open in Explore").press("Enter")
    expect(course.locator(TASK)).to_contain_text("Keep the affine method")
    offer = course.locator(".ivexpm-cure:not(.ivexpm-hidden, .ivexpm-busy)")
    expect(offer).to_contain_text("Switch to it")
    expect(offer).to_be_hidden()
    course.locator(TASK).get_by_role("button", name="Close").press("Enter")
    expect(offer).to_be_visible()


def test_the_tiny_entry_is_in_view_on_arrival(course):
    open_lesson(course, FILES["8_tiny_entries"].title)
    answer(course, 0, 0)
    course.get_by_role("button", name="Open in Explore").press("Enter")
    expect(course.locator(".ivexpm-verdict")).to_contain_text("0 correct digits")
    catch_up(course)
    course.locator(".ivexpm-result-frame").scroll_into_view_if_needed()
    expect(course.locator('.ivexpm-result [aria-pressed="true"]')).to_be_in_viewport(ratio=0.99)
    course.get_by_role("button", name="Back to the lesson").press("Enter")


def test_dollars_are_formulas_only_in_version_2(course):
    open_lesson(course, "Decay in motion")
    expect(course.locator(".ivexpm-lesson-question mjx-container")).to_have_count(2)
    expect(course.locator(".ivexpm-lesson-choice mjx-container")).to_have_count(2)
    open_lesson(course, "Uncertain decay")
    expect(answer(course, 0, 1)).to_contain_text("Correct.")
    expect(course.locator(".ivexpm-lesson-question")).to_contain_text(DOLLARS)
    expect(course.locator(".ivexpm-lesson-slider")).to_contain_text("\uff04t\uff04")
    expect(course.locator(".ivexpm-lesson mjx-container:visible")).to_have_count(0)


def test_play_shows_every_stop_and_ends(course):
    open_lesson(course, "Decay in motion")
    answer(course, 0, 1)
    expect(course.locator(PROSE)).to_contain_text("width at 1 is")
    course.locator(PROSE).evaluate(
        """prose => new MutationObserver(() => (window.shown ??= new Set())
            .add(prose.textContent.match(/width at (\\S+)/)?.[1])
        ).observe(prose, {childList: true, subtree: true})"""
    )
    for _ in range(2):  # The second run starts from the beginning.
        course.get_by_role("button", name="Play", exact=True).click()
        expect(course.get_by_role("button", name="Pause")).to_be_visible()
        expect(course.get_by_role("button", name="Play", exact=True)).to_be_visible()
        expect(course.locator(PROSE)).to_contain_text("width at 2 is")
    assert set(course.evaluate("[...shown]")) == {f"{k / 4:g}" for k in range(9)}


def test_a_point_follows_keys_mouse_and_finger(course):
    open_lesson(course, "Decay in motion")
    handle, area = course.locator(".ivexpm-handle"), course.locator(".ivexpm-plot-area").first

    def expect_at(height):
        expect(handle).to_have_attribute("aria-label", re.compile(rf"at \(0, {height}\)"))

    def path_to(height):
        wait_for_results(course)
        handle.hover()  # waits until it lies still
        start, frame = handle.bounding_box(), area.bounding_box()
        x, y = start["x"] + start["width"] / 2, start["y"] + start["height"] / 2
        return {"x": x, "y": y}, {
            "x": x + 50,
            "y": frame["y"] + frame["height"] * (1 - height / 2.2),
        }

    handle.press("ArrowUp")
    handle.press("ArrowUp")
    expect_at(1.2)
    start, end = path_to(5)
    course.mouse.move(**start)
    course.mouse.down()
    course.mouse.move(**end, steps=5)
    course.mouse.up()
    expect_at(2)
    start, end = path_to(0.7)
    screen = course.context.new_cdp_session(course)
    for kind, points in (("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect_at(0.7)
    course.locator(".ivexpm-lesson-controls").get_by_role("button", name="Reset").click()
    expect_at(1)


def test_a_task_is_ticked_kept_and_handed_in(course):
    open_lesson(course, "Decay in motion")
    course.once("dialog", lambda dialog: dialog.accept())
    course.get_by_role("button", name="Clear", exact=True).click()
    expect(course.locator(".ivexpm-logbook")).to_contain_text(": 0 of")
    expect(answer(course, 0, 1)).to_contain_text("Not quite.")
    expect(answer(course, 0, 0)).to_contain_text("Correct.")
    assert serious_findings(course, ".ivexpm-page") == []
    course.get_by_label("Your name").fill("Zoë <b>")
    course.get_by_role("button", name="Open in Explore").click()
    task = course.locator(TASK)
    expect(task).to_contain_text("Find a time")
    course.locator(".ivexpm-results .ivexpm-card:visible").last.scroll_into_view_if_needed()
    expect(task).to_be_in_viewport(ratio=0.99)

    course.wait_for_function("localStorage['ivexpm-progress-1:'].includes('Zo')")
    course.locator(".ivexpm-time .ivexpm-number input").fill("2")
    course.reload()
    expect(task).to_contain_text("Find a time")
    expect(task).not_to_contain_text("Done.")
    catch_up(course)
    course.locator(".ivexpm-time .ivexpm-number input").fill("6")
    expect(task).to_contain_text("Done. All members have nearly decayed.")
    for _ in ("dark", "light"):
        course.get_by_role("button", name="Dark").press("Enter")
        assert serious_findings(course, TASK) == []

    home = course.url.split("#")[0]  # Another day, without the link.
    course.goto("about:blank")
    course.goto(home)
    course.wait_for_selector(".ivexpm-result td")
    turn_to(course, "Lessons")
    expect(course.get_by_label("Your name")).to_have_value("Zoë <b>")
    expect(course.locator(".ivexpm-ticked")).to_contain_text("Decay in motion")
    with course.expect_download() as download:
        course.get_by_role("button", name="Download my progress").click()
    handed = read_progress(download.value.path().read_bytes())
    assert (handed.name, handed.tasks) == ("Zoë <b>", {"moving"})
    assert handed.predictions == {("moving", 1): Prediction("e^2", False)}


def test_a_broken_lesson_shows_its_error_as_text(course):
    turn_to(course, "Lessons")
    course.get_by_role("button", name="9_broken.py").click()
    expect(course.locator(".ivexpm-banner")).to_contain_text("line 1: ValueError: <i>typo</i>")
    course.get_by_role("button", name="Two ways to square").click()
    expect(course.locator(".ivexpm-lesson .svg-figure").first).to_be_visible()
    expect(course.locator(".ivexpm-banner")).to_be_hidden()


def test_simulate(course):
    turn_to(course, "Explore")
    course.locator(".ivexpm-examples select").select_option(label="Damped spring")
    turn_to(course, "Simulate")
    expect(course.locator(".ivexpm-stability")).to_contain_text("Proved stable")
    expect(course.locator('[data-label="tube"]')).to_have_count(2)
    course.get_by_role("button", name="Compare ways to multiply").press("Enter")
    course.locator(".ivexpm-ways").scroll_into_view_if_needed()
    expect(course.locator('[data-label="marching boxes"]').first).to_be_visible()
    course.locator(".ivexpm-simulate-product select").select_option(label="Marching")
    expect(course.locator('[data-label="marching tube"]')).to_have_count(2)
    course.locator(".ivexpm-cell input").last.fill("0.5")
    expect(course.locator(".ivexpm-stability")).to_contain_text("Proved unstable")
    wait_for_results(course)
    with course.expect_download() as download:
        course.locator(".ivexpm-figure-card").first.get_by_text("SVG", exact=True).click()
    assert "marching tube" in download.value.path().read_text(encoding="utf-8")
    course.set_viewport_size({"width": 400, "height": 800})
    course.wait_for_function(
        "[...document.querySelectorAll('.ivexpm-page-simulate .svg-figure')]"
        ".every(svg => svg.getBoundingClientRect().right <= 400)"
    )
    course.set_viewport_size({"width": 1366, "height": 768})
