import pandas as pd
from playwright.sync_api import expect

from queuekit.example import example_export

from browsing import settle, upload_log, visit


def enter(page, label, text, key="Enter"):
    field = page.get_by_role("spinbutton" if key == "Enter" else "textbox", name=label)
    field.fill(text)
    field.press(key)


def test_from_the_example_to_pasted_numbers(server, page):
    page.goto(f"{server}/cost")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("staff 4 agents")
    settle(page)
    for title in (
        "Cost of each number of agents",
        "Gaps between arrivals",
        "How many kinds of gap",
        "The fit has settled",
    ):
        expect(main).to_contain_text(title)

    enter(page, "Cost of a customer-minute waited", "20")
    expect(main).to_contain_text("staff 6 agents")
    visit(page, "Start")
    visit(page, "Cost")
    expect(main).to_contain_text("staff 6 agents")

    page.get_by_text("Pasted numbers").click()
    enter(page, "Handle times", "20 " * 30, "Control+Enter")
    enter(page, "Gaps between arrivals", "300 **soon**", "Control+Enter")
    expect(main).to_contain_text("Value 2 of the gaps between arrivals is '**soon**'")
    enter(page, "Gaps between arrivals", "300 250 410 380 290 330", "Control+Enter")
    expect(main).to_contain_text("staff 1 agent:")
    expect(main).to_contain_text("Handle times look deterministic")
    expect(main).to_contain_text("The best rows, simulated")
    settle(page)


def test_counts_point_to_pasting_and_a_log_of_customers_is_priced(server, page, tmp_path):
    starts = pd.date_range("2026-01-05 08:00", periods=16, freq="30min")
    pd.DataFrame({"interval_start": starts, "calls_offered": 40}).to_csv(tmp_path / "counts.csv", index=False)
    example_export()[300:500].to_csv(tmp_path / "calls.csv", index=False)
    page.goto(f"{server}/data")
    settle(page)
    main = page.get_by_test_id("stMain")
    upload_log(page, tmp_path / "counts.csv")
    visit(page, "Cost")
    expect(main).to_contain_text("Upload a log with a row for each customer, or choose Pasted numbers")

    visit(page, "Data")
    upload_log(page, tmp_path / "calls.csv")
    visit(page, "Cost")
    expect(main).to_contain_text("For steady demand, staff")
    page.get_by_text("Mon", exact=True).click()
    expect(main).to_contain_text("Choose at least one day")
