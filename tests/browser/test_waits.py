from playwright.sync_api import expect

from queuekit.example import example_export
from queuekit.waits import WaitModel

from browsing import download, settle, upload_log, visit


def choose(page, words):
    page.get_by_text(words, exact=True).click()
    settle(page)


def test_the_page_announces_at_once_and_follows_a_typed_in_situation(server, page):
    page.goto(f"{server}/waits")
    expect(page.get_by_test_id("stPlotlyChart")).to_have_count(5)
    settle(page)
    choose(page, "Type in a situation")
    page.get_by_label("Already waiting").fill("19")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("stAlert").first).to_contain_text(
        "About 10 minutes; 9 in 10 are answered within"
    )
    page.get_by_role("textbox", name="Last waits").fill("soon")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("stAlert").first).to_contain_text("should be minutes")


def test_a_model_is_trained_on_the_log_saved_and_opened(server, page, tmp_path):
    example_export()[:1500].to_csv(tmp_path / "calls.csv", index=False)
    page.goto(f"{server}/data")
    settle(page)
    upload_log(page, tmp_path / "calls.csv")
    visit(page, "Waits")
    choose(page, "Train on the log")
    page.get_by_role("button", name="Train", exact=True).click()
    saved = download(page, "Save the model", tmp_path)
    assert WaitModel.load(saved).card.trained_on == "calls.csv"
    choose(page, "Open a saved model")
    page.locator('input[type="file"]').set_input_files(saved)
    expect(page.get_by_text("In use: the model trained on calls.csv")).to_be_visible()
    expect(page.get_by_text("the period that the model learnt from")).to_be_visible()


def test_a_log_without_waits_gets_a_message_and_can_still_type_in(server, page, tmp_path):
    example_export()[["arrival"]][:1500].to_csv(tmp_path / "arrivals.csv", index=False)
    page.goto(f"{server}/data")
    settle(page)
    upload_log(page, tmp_path / "arrivals.csv")
    visit(page, "Waits")
    expect(page.get_by_text("does not say how long customers waited")).to_be_visible()
    expect(page.get_by_text("9 in 10 are answered within")).to_be_visible()
    choose(page, "Train on the log")
    expect(page.get_by_role("button", name="Train", exact=True)).to_have_count(0)
    expect(page.get_by_text("does not say how long customers waited")).to_have_count(1)
