from django.core.management import call_command

from tests import table_files
from tests.sample_desk import BILLION


def test_a_sale_at_59_for_95_is_undone_and_made_again(desk, sign_in):
    desk.deposit("IFR0001", 89 * BILLION)
    deal = desk.start(("IFR0001", 90 * BILLION))
    desk.drain()
    desk.close()
    table_files.load("prices", "date,series,price\n2010-08-20,IFR0001,59")
    operator, supervisor = sign_in("operator"), sign_in("supervisor")

    def sell():
        operator.page.goto(deal.get_absolute_url())
        operator.click("Sell outright")
        operator.fill({"Reason": "The giro was not funded."})
        operator.click("Sell outright")

    sell()
    operator.sees("at a cost of Rp28,044,815,573.77")
    operator.click("Correct a mistake")
    operator.click("The sale, its price or the deal itself is wrong")
    operator.sees("The arrears of Bank A fall by Rp28.0 billion.", "Reprimand cancelled")
    operator.fill({"Reason": "59 was typed for 95."})
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()

    desk.price("IFR0001", "95")
    sell()
    operator.sees("with Rp4,355,184,426.23 to Bank A", "Taken back on 20 Aug 2010")
    assert (str(desk.giro()), desk.held("arrears", "IDR")) == ("4355184426.23", 0)
    call_command("verify")
