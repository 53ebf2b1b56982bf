from tests.sample_desk import BILLION, transfer


def every_page(caller, path, **query):
    pages = [caller.get(path, **query)]
    while following := pages[-1]["next"]:
        pages.append(caller.get(following.removeprefix("/api/v1")))
    return pages


def test_deals_are_filtered_and_paged(desk, operator):
    desk.security("PBS004", "sukuk", "6.1", "2037-02-15")
    desk.price("PBS004", "90")
    desk.deposit("PBS004", BILLION)
    one = desk.start(("IFR0001", 1_000_000), tenor="7D").pk
    two = desk.propose(("PBS004", 1_000_000), label="Lot 2").pk
    three = desk.act("withdraw", desk.propose(("PBS004", 1_000_000))).pk
    for query, expected in [
        ({}, [one, two, three]),
        ({"bank": "a", "facility": "sbsn", "traded_to": "2010-08-19"}, [one, two, three]),
        ({"bank": "B"}, []),
        ({"facility": "ccr-myr"}, []),
        ({"traded_from": "2010-08-20"}, []),
        ({"state": "proposed"}, [two]),
        ({"ending": "withdrawn"}, [three]),
        ({"label": "Lot 2"}, [two]),
        ({"series": "pbs-004"}, [two, three]),
        ({"matures_from": "2010-08-21"}, [one]),
        ({"matures_to": "2010-08-20"}, [two, three]),
    ]:
        pages = every_page(operator, "/deals", limit=1, **query)
        assert [deal["id"] for page in pages for deal in page["items"]] == expected, query
        assert {page["count"] for page in pages} == {len(expected)}


def test_a_page_of_deals_takes_no_query_for_each_deal(
    desk, operator, django_assert_max_num_queries
):
    for _ in range(10):
        desk.propose(("IFR0001", 1_000_000))
    with django_assert_max_num_queries(6):
        assert len(operator.get("/deals")["items"]) == 10


def test_banks(operator):
    bank = {"code": "A", "name": "Bank A", "kind": "sharia", "accd": True}
    bank |= {"blocked": False, "limit": None, "ssi": "", "appointments": ["MYR"]}
    assert operator.get("/banks") == {"count": 1, "next": None, "items": [bank]}
    assert operator.get("/banks/A") == bank


def test_a_statement_opens_where_the_day_before_closed(desk, operator):
    desk.deposit("IDR", 100)
    desk.close()
    desk.deposit("IDR", 80, note="Morning")
    desk.commit(transfer("IDR", 30, action="withdrawal"))
    desk.close()
    pages = every_page(operator, "/banks/A/statement", end_date="2010-08-20", limit=1)
    for page in pages:
        totals = [page[name] for name in ("opening", "credits", "debits", "closing")]
        assert totals == ["100.00", "80.00", "30.00", "150.00"]
    assert [(x["note"], x["amount"], x["balance"]) for page in pages for x in page["items"]] == [
        ("Morning", "80.00", "180.00"),
        ("", "-30.00", "150.00"),
    ]
    today = operator.get("/banks/A/statement")
    assert (today["opening"], today["closing"], today["items"]) == ("150.00", "150.00", [])
    assert operator.get("/banks/A/statement", currency="MYR")["closing"] == "0.00"
