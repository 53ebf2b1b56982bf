"""Someone in a real browser, who goes by what the page says."""

from playwright.sync_api import expect

from tests.sample_desk import PASSWORD

expect.set_options(timeout=30_000)


class Person:
    def __init__(self, context):
        self.page, self.errors = context.new_page(), []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda x: x.type == "error" and self.errors.append(x.text))

    def sign_in(self, name):
        self.page.goto("/sign-in/")
        self.page.fill("[name=username]", name)
        self.page.fill("[name=password]", PASSWORD)
        self.press("Enter")
        return self

    def press(self, key):
        """A key that leads to another page."""
        if key == "Enter":  # A page has loaded a moment before `autofocus` takes effect.
            expect(self.page.locator(":focus")).to_have_count(1)
        with self.page.expect_navigation():
            self.page.keyboard.press(key)

    def click(self, name, *, within="main"):
        place = self.page.locator(within)
        roles = [place.get_by_role(role, name=name, exact=True) for role in ("link", "button")]
        with self.page.expect_navigation():
            roles[0].or_(roles[1]).first.click()

    def go(self, name):
        self.click(name, within=".side-bar")

    def fill(self, answers):
        for label, answer in answers.items():
            field = self.page.locator("main").get_by_label(label).first
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=answer)
            else:
                field.fill(answer)

    def acknowledge(self):
        self.page.get_by_label("I have read this, and mean to go on").check()

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text, use_inner_text=True)

    def approve_the_first_request(self, button="Approve and book"):
        self.go("Approvals")
        with self.page.expect_navigation():
            self.page.locator("tbody a.reference").first.click()
        for tick in self.page.locator("[name=accept_warnings]").all():
            tick.check()
        self.click(button)

    def close_the_day(self, to):
        self.go("Close the day")
        self.fill({"Next business date": to})
        self.press("Enter")
        if self.page.locator("[name=accept_warnings]").count():  # A jump.
            self.acknowledge()
            self.press("Enter")
        self.sees("is closed")
