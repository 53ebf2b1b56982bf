"""Nobody undoes a change unawares: a form saves only what its user edited."""

from datetime import date
from decimal import Decimal

import pytest
from django.contrib.sessions.models import Session

from deals import desk as actions
from deals.admin.base import WithHistory, site
from deals.models import Approval
from deals.reference.models import Bank, FacilityTerms, Price
from deals.staff.models import AuditRecord, User
from tests.sample_desk import PASSWORD, refused
from tests.web.visitor import Visitor


def form_of(row, user):
    meta = row._meta
    return Visitor(user).open(f"/admin/{meta.app_label}/{meta.model_name}/{row.pk}/change/")


def grid_form(page):
    page.main = page.main[page.main.index('<form method="post"') :]  # Past the date's own form.
    return page


def bank():
    return Bank.objects.values_list("name", "blocked").get()


def test_renaming_a_bank_does_not_unblock_it(desk):
    form = form_of(desk.bank, desk.admin)
    Bank.objects.update(blocked=True, accd=False, limit=1000, ssi="One\nTwo", kind="conventional")
    form.send(name="Bank Aman")
    desk.approve_all()
    stored = Bank.objects.values_list("name", "blocked", "accd", "limit", "ssi", "kind").get()
    assert stored == ("Bank Aman", True, False, 1000, "One\nTwo", "conventional")


def test_a_leaver_does_not_come_back(desk):
    form = form_of(desk.operator, desk.admin)
    User.objects.filter(username="operator").update(is_active=False, is_operator=False)
    form.send(first_name="Ani")
    user = User.objects.get(username="operator")
    assert (user.first_name, user.is_active, user.is_operator) == ("Ani", False, False)


def test_a_clash_is_shown_on_its_field_and_saving_again_settles_it(desk):
    form = form_of(desk.bank, desk.admin)
    Bank.objects.update(name="Bank Theirs", blocked=True)
    back = form.send(name="Bank Mine")
    assert "Someone changed this to “Bank Theirs” after you opened the form" in back
    assert list(back.response.context["adminform"].form.errors) == ["name"]
    assert (back.value("name"), bank()) == ("Bank Mine", ("Bank Theirs", True))
    back.send()
    desk.approve_all()
    assert bank() == ("Bank Mine", True)


def test_the_same_edit_by_two_people_is_no_clash(desk):
    form = form_of(desk.bank, desk.admin)
    Bank.objects.update(limit=1_000_000)
    form.send(limit="1.000.000", name="Bank Aman")
    desk.approve_all()
    assert bank() == ("Bank Aman", False)


def test_it_holds_through_a_time_out(desk):
    form = form_of(desk.bank, desk.admin)
    Session.objects.update(expire_date="2020-01-01T00:00Z")
    sign_in = form.send(name="Bank Aman")
    Bank.objects.update(blocked=True)
    sign_in.send(username="admin", password=PASSWORD).send()
    desk.approve_all()
    assert bank() == ("Bank Aman", True)


@pytest.mark.parametrize("language", ["en", "id"])
def test_dates_numbers_lists_and_links_keep_what_another_saved(desk, language):
    terms = FacilityTerms.objects.filter(facility__code="sbsn")
    visitor = Visitor(desk.admin, headers={"Accept-Language": language})
    form = visitor.open(f"/admin/reference/facilityterms/{terms.get().pk}/change/")
    theirs = {
        "date": date(2009, 5, 1),
        "margin": Decimal("1.125"),
        "security_kinds": ["bond", "sukuk"],
        "longest_tenor": "1M",
        "facility": desk.facility("ccr-myr").pk,
    }
    row = FacilityTerms.objects.filter(pk=terms.get().pk)
    row.update(**theirs)
    form.send(life_left_days="12")
    desk.approve_all()
    assert row.values(*theirs, "life_left_days").get() == theirs | {"life_left_days": 12}


def test_every_table_has_it_and_an_untouched_form_saves_nothing(ccr_desk):
    ccr_desk.holiday("2022-05-02")
    editable = [model for model, page in site._registry.items() if isinstance(page, WithHistory)]
    rows = [row for model in editable if (row := model.objects.first())]
    assert len(rows) >= 12
    for row in rows:
        form = form_of(row, ccr_desk.admin)
        assert "password" not in form.value("opened_with")
        form.send()
    assert not AuditRecord.objects.filter(kind="table", action="changed").exists()


@pytest.mark.parametrize("mangled", ["{", "[]", "[" * 100_000])
def test_a_mangled_form_saves_nothing(desk, mangled):
    form = form_of(desk.bank, desk.admin)
    sent = form.form["values"] | {"name": "Other", "opened_with": mangled}
    assert (form.client.post(form.url, sent).status_code, bank()) == (400, ("Bank A", False))


def test_the_grid_does_not_put_back_a_corrected_price(ccr_desk):
    grid = grid_form(Visitor(ccr_desk.admin).open("/admin/reference/price/day/"))
    ccr_desk.price("FR0080", "106.5")
    ccr_desk.price("SPN12230105", "99.2")
    back = grid.send(FR0044="101.4", SPN12230105="99.3")
    assert "Someone changed this to “99.2”" in back
    assert Price.objects.get(security__series="FR0044").price == Decimal("101.35")
    grid_form(back).send()
    ccr_desk.approve_all()
    prices = Price.objects.order_by("security__series").values_list("price", flat=True)
    assert list(prices) == [Decimal("101.4"), Decimal("106.5"), Decimal("99.3")]


def test_new_terms_copied_from_old_ones_do_not_undo_those_between_unawares(desk):
    terms = FacilityTerms.objects.get(facility__code="sbsn")
    mine = form_of(terms, desk.admin)
    form_of(terms, desk.admin).send(date="2010-09-01", margin="2")
    desk.approve_all()
    page = mine.send(date="2010-10-01", longest_tenor="7D")
    assert "from 1 Sep 2010”, and also changes what you left alone: margin" in page
    assert not FacilityTerms.objects.filter(date="2010-10-01").exists()
    page.send(margin="2")
    desk.approve_all()
    assert FacilityTerms.objects.get(date="2010-10-01").margin == 2


class TestThroughARequest:
    def test_only_the_edit_is_stored_on_approval(self, desk):
        form_of(desk.bank, desk.admin).send(name="Bank Aman")
        Bank.objects.update(blocked=True)
        actions.approve(Approval.objects.get(), by=desk.supervisor)
        assert bank() == ("Bank Aman", True)

    def test_a_stale_form_asks_only_for_its_edit(self, desk):
        form = form_of(desk.bank, desk.admin)
        Bank.objects.update(blocked=True)
        form.send(name="Bank Aman")
        (row,) = Approval.objects.get().preview["changes"]
        assert row["changes"] == [["name", "Bank A", "Bank Aman"]]

    def test_sending_a_rejected_request_again_brings_back_only_its_edit(self, desk):
        form_of(desk.bank, desk.admin).send(name="Bank Aman")
        request = actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Not yet.")
        Bank.objects.update(blocked=True, limit=1000)
        Visitor(desk.admin).open(f"/approvals/{request.pk}/again/").send()
        (row,) = Approval.objects.latest("pk").preview["changes"]
        assert row["changes"] == [["name", "Bank A", "Bank Aman"]]

    def test_a_clash_is_refused_naming_the_field(self, desk):
        form_of(desk.bank, desk.admin).send(name="Bank Aman", limit="5000000")
        Bank.objects.update(limit=1)
        with refused("table_changed", "“Bank A” has changed since this was asked, in: limit."):
            actions.approve(Approval.objects.get(), by=desk.supervisor)
        assert bank() == ("Bank A", False)

    def test_a_price_that_has_moved_to_another_day_is_not_the_one_meant(self, desk):
        form_of(Price.objects.get(), desk.admin).send(price="96")
        Price.objects.update(date=date(2010, 8, 18))
        with refused("table_changed", "in: date."):
            actions.approve(Approval.objects.get(), by=desk.supervisor)

    def test_new_terms_do_not_put_back_what_was_corrected_while_they_waited(self, desk):
        terms = FacilityTerms.objects.get(facility__code="sbsn")
        form_of(terms, desk.admin).send(date="2010-09-01", longest_tenor="7D")
        desk.terms("sbsn", margin=Decimal("0.6"))
        with refused("table_changed", "in: margin"):
            actions.approve(Approval.objects.get(), by=desk.supervisor)
