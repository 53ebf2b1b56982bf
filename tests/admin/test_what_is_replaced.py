"""A row that is added from a date is shown against the row that it takes over from."""

from deals import desk as actions
from deals.models import Approval
from deals.reference.models import FacilityTerms, Haircut
from tests import table_files
from tests.admin.test_only_edits import form_of
from tests.web.visitor import Visitor


def request_page(desk):
    return Visitor(desk.supervisor).open(Approval.objects.get().get_absolute_url())


def trail(desk, words):
    return Visitor(desk.supervisor).open(f"/audit/?kind=table&q={words}")


def shown(request):
    return [
        {name: (was, now) for name, was, now in x["changes"]} for x in request.preview["changes"]
    ]


def test_a_haircut_from_a_date_reads_5_to_8_for_the_approver_and_in_the_trail(desk):
    row = Haircut.objects.get(facility__code="sbsn", kind="sukuk")
    form_of(row, desk.admin).send(date="2010-09-01", haircut="8")
    assert set(shown(Approval.objects.get())[0]) == {"date", "haircut"}
    page = request_page(desk)
    assert "Haircut: 5 → 8" in page
    page.send(decision="approve")
    assert "Haircut: 5 → 8" in trail(desk, "HairCut")
    assert "Haircut: 5 → 8" not in trail(desk, "holiday")


def test_new_terms_show_only_what_differs_in_words_and_a_field_can_be_searched_for(desk):
    terms = FacilityTerms.objects.get(facility__code="sbsn")
    form_of(terms, desk.admin).send(date="2010-09-01", open_to="accd", penalty_minimum="5000000")
    assert set(shown(Approval.objects.get())[0]) == {"date", "open_to", "penalty_minimum"}
    page = request_page(desk)
    assert ("5,000,000" in page, "accd" in page) == (True, False)
    page.send(decision="approve")
    label = FacilityTerms._meta.get_field("penalty_minimum").verbose_name
    assert "5,000,000" in trail(desk, label)


def test_a_series_own_haircut_replaces_its_kinds(desk):
    form = Visitor(desk.admin).open("/admin/reference/haircut/add/")
    about = {"facility": desk.facility("sbsn").pk, "date": "2010-09-01"}
    form.send(security=desk.security("IFR0002", "sukuk", "9", "2018-08-15").pk, haircut=8, **about)
    assert "Haircut: 5 → 8" in request_page(desk)


def test_each_imported_rate_replaces_the_one_before_it(desk):
    rows = "date,rate\n2011-02-01,7\n2011-01-01,6.75\n2009-01-01,8"
    request = table_files.load("policy-rates", rows, by=desk.admin).approval
    assert sorted(x["rate"] for x in shown(request)) == [("", "8"), ("6.5", "6.75"), ("6.75", "7")]
    actions.approve(request, by=desk.supervisor)
    assert "6.5 → 6.75" in trail(desk, "policy")
