def test_a_reviewer_plans_a_retest_and_confirms_the_failure(demo_site, visit):
    announced = demo_site.serve("demo")
    person, passwords = visit(announced["address"]), announced["passwords"]
    person.log_in("reviewer", passwords["reviewer"])
    person.menu("Investigations")
    person.screenshot("investigations")
    person.content.get_by_role("link", name="GC-2602").click()
    person.sees("a reviewer signs a plan", ".investigation")
    investigation = person.page.url
    person.screenshot("investigation")
    person.press("Write the plan")
    person.fill(
        plan="Nothing is wrong with the glassware. Prepare the sample once more.", planned_retests="1"
    )
    person.screenshot("plan")
    person.press("Save, and go on to sign")
    person.sign()
    person.sees("Retests still to do: 1", ".investigation")

    person.log_in("analyst", passwords["analyst"])
    person.press("Start a sequence")
    with person.page.expect_navigation():
        person.fill(version="Licorice root 甘草 · HPLC fingerprint 指纹图谱 v1")
    person.drop(list((demo_site.data_dir / "files-to-try/licorice").iterdir()))
    person.fill(**{"row-0-amount": "0.2000"})
    person.press("Import and calculate")
    person.sees("Fail", "#verdicts")

    person.log_in("reviewer", passwords["reviewer"])
    person.go(investigation)
    person.sees("A retest failed", ".investigation")
    person.press("Confirm the failure")
    person.sign("The retest agrees with the first result.")
    person.sees("Failure confirmed", "h1")
    person.press("Licorice root 甘草 GC-2602")
    person.press("Sign the review")
    person.sees("was run before its plan was signed", "#warnings")
    person.screenshot("review-of-a-failure")

    for lot_number, text in (("GC-2601", "Result invalidated"), ("GC-2603", "no longer holds")):
        person.menu("Batches")
        person.press(lot_number)
        person.sees(text)
        person.screenshot(lot_number)
