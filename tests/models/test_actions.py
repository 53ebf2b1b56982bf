"""No action lacks a row of traits, and no row lacks what the pages and reports will ask of it."""

import pytest

from calculations.labels import LABELS
from deals.desk.drafting.declaring import INSTRUCTIONS, Instruction, OnADeal
from deals.models import Action
from deals.models.actions import TRAITS, Kind
from deals.models.states import MOVES, MOVING_ACTIONS


def actions_of(base):
    return [action for action, kind in INSTRUCTIONS.items() if issubclass(kind, base)]


def test_each_action_has_its_traits_and_each_instruction_its_route_and_its_page():
    assert set(TRAITS) == set(Action)
    kinds = set(INSTRUCTIONS.values())
    assert {route.action for kind in kinds for route in kind.routes} == set(INSTRUCTIONS) - {
        "bring-holdings"  # A program deposits each holding by itself.
    }
    assert all(kind.pages for kind in kinds if issubclass(kind, Instruction))


@pytest.mark.parametrize("action", actions_of(Instruction))
def test_what_an_operator_asks_for_has_a_message_or_always_waits(action):
    traits = TRAITS[action]
    assert traits.kind == Kind.BANK
    assert bool(traits.done) != traits.always_waits
    assert traits.needs_reason >= traits.always_waits


@pytest.mark.parametrize("action", actions_of(OnADeal))
def test_each_step_on_a_deal_is_in_the_days_report(action):
    assert TRAITS[action].is_correction != (TRAITS[action].figure is not None)


def test_each_figure_has_a_name():
    assert {x.figure for x in TRAITS.values()} <= {*LABELS, "charges", "", None}


def test_each_move_has_its_days_and_its_button():
    for action in MOVING_ACTIONS:
        assert TRAITS[action].verb
        assert bool(TRAITS[action].when) != TRAITS[action].always_waits
    early = {move.action for move in MOVES if move.early_ending}
    assert {action for action, x in TRAITS.items() if x.can_be_early} == early
    assert {action for action, x in TRAITS.items() if x.early_verb} == early
